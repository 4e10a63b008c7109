import {
  BeforeSave,
  Bool,
  type Database,
  Entity,
  type FieldDecorator,
  type Generated,
  GeoPoint,
  Id,
  Nested,
  Numeric,
  Ref,
  Stored,
  Tag,
  Text,
  Timestamp,
  Vector,
  Version,
} from 'redis-vector-orm';

export enum Plan {
  Free = 'free',
  Paid = 'paid',
}

export class Address {
  @Tag() city!: string;
  @GeoPoint({ optional: true }) place?: GeoPoint;
}

export class Part {
  @Numeric() weight!: number;
  @Tag({ array: true }) labels!: string[];
}

type Json = string | number | boolean | null | Json[] | { [key: string]: Json };

@Entity({ name: 'users', storage: 'json' })
export class User {
  @Id() id!: string;
  @Tag() email!: string;
  @Tag() code!: Tag;
  @Text() job!: Text;
  @Tag() credit!: 'low' | 'high';
  @Tag() plan!: Plan;
  @Tag({ array: true }) roles!: ('admin' | 'guest')[];
  @Numeric() age!: number;
  @Bool() active!: boolean;
  @Timestamp({ optional: true }) lastSeen?: Date;
  @Timestamp({ auto: 'create' }) joined!: Generated<Date>;
  @GeoPoint() office!: GeoPoint;
  @Vector({ dims: 3 }) embedding!: number[];
  @Vector({ dims: 3, typedArray: true, from: 'job' }) jobVector?: Float32Array;
  @Stored({ optional: true }) extra?: Json;
  @Nested(() => Address) address!: Address;
  @Nested(() => Address, { optional: true }) billing?: Address;
  @Nested(() => Part, { array: true }) parts!: Part[];
  @Version() version!: number;

  get label(): string {
    return this.email;
  }

  greet(): string {
    return this.label;
  }
}

declare const db: Database;
export const users = db.repository(User);

/** Compiles only when the value's type is exactly `Expected`, but for assignability both ways. */
export declare function exactly<Expected>(): <Actual>(
  value: Actual,
  ...proof: 0 extends 1 & Actual ? [never] : [Actual, Expected] extends [Expected, Actual] ? [] : [never]
) => void;

export class Wrong {
  // @ts-expect-error a string is no number
  @Numeric() a!: string;
  // @ts-expect-error a number is no tag
  @Tag() b!: number;
  // @ts-expect-error a list needs array: true
  @Tag() c!: string[];
  // @ts-expect-error array: true needs a list
  @Tag({ array: true }) d!: string;
  // @ts-expect-error a property that may be absent needs optional: true
  @Text() e?: string;
  // @ts-expect-error a timestamp is a Date
  @Timestamp() f!: number;
  // @ts-expect-error a point has a longitude and a latitude
  @GeoPoint() g!: { lat: number; lng: number };
  // @ts-expect-error a typed array needs typedArray: true
  @Vector({ dims: 3 }) h!: Float32Array;
  // @ts-expect-error int8 reads as an Int8Array
  @Vector({ dims: 3, type: 'int8', typedArray: true }) i!: Float32Array;
  // @ts-expect-error m is an option of hnsw
  @Vector({ dims: 3, algorithm: 'flat', m: 4 }) j!: number[];
  // @ts-expect-error dims is required
  @Vector({}) k!: number[];
  // @ts-expect-error a misspelt option
  @Numeric({ sortabel: true }) l!: number;
  // @ts-expect-error an id is a string
  @Id() m!: number;
  // @ts-expect-error the class is not the property's
  @Nested(() => Address) n!: Part;
  // @ts-expect-error a boolean is not a string
  @Bool() o!: string;
}

@Entity({ name: 'orders', storage: 'json', keySeparator: '_', managed: false })
export class Order {
  @Id({ indexed: true }) id!: string;
  @Tag({ unique: true, attribute: 'state' }) status!: string;
  @Numeric({ array: true, select: false, optional: true }) sizes?: number[];
  @Timestamp({ nullable: true, unit: 'ms' }) paidAt!: Date | null;
  @Timestamp({ nullable: true }) sentAt?: Date | null;
  @Timestamp({ optional: true }) seenAt?: Date | null;
  @Vector({ dims: 3, nullable: true }) look!: number[] | null;
  @Stored({ nullable: true }) notes!: string[] | null;
  @Nested(() => Address, { nullable: true }) address!: Address | null;
  @Ref(() => User) buyerId!: Ref<User>;
  @Tag({ select: false }) secret?: string;
  @Tag({ secret: true }) token?: string;
  @Bool({ sortable: false, optional: true }) flagged?: boolean;
  @Vector({ dims: 3, select: false }) large?: number[];
  @Stored({ raw: true, select: false }) digest?: string;
  @Ref(() => User) sellerId!: string;
  @Ref(() => User, { array: true, optional: true }) watcherIds?: Ref<User>[];

  @BeforeSave()
  async tidy(): Promise<void> {}
}

export class WrongOrder {
  // @ts-expect-error the id is another entity's
  @Ref(() => User) a!: Ref<Order>;
  // @ts-expect-error a list of ids needs array: true
  @Ref(() => User) b!: Ref<User>[];
  // @ts-expect-error a property that may be null needs an option
  @Timestamp() c!: Date | null;
  // @ts-expect-error it would read as null
  @Timestamp({ nullable: true }) d?: Date;
  // @ts-expect-error a list needs array: true
  @Numeric() e!: number[];
  // @ts-expect-error array: true needs a list
  @Numeric({ array: true }) f!: number;
  // @ts-expect-error a text cannot be unique
  @Text({ unique: true }) g!: string;
  // @ts-expect-error only select: false makes a required field absent
  @Tag({ select: true }) l?: string;
  // @ts-expect-error no such unit
  @Timestamp({ unit: 'us' }) h!: Date;
  // @ts-expect-error a stored field is not in the index
  @Stored({ attribute: 'x' }) i!: string;
  // @ts-expect-error a hook is a method
  @BeforeSave() j!: string;
  // @ts-expect-error a hook gets no arguments
  @BeforeSave() k(text: string): string {
    return text;
  }
}

export const OptionalCode = (): FieldDecorator<string | undefined> => Tag({ optional: true });

export class Envelope<Payload> {
  @Stored() payload!: Payload;
}
