// Uses of the types that compiled against the first release.
/* eslint-disable @typescript-eslint/no-explicit-any */
import {
  Bool,
  type Database,
  type EntityClass,
  type FieldDecorator,
  type Fields,
  type Filter,
  GeoPoint,
  Nested,
  Numeric,
  type Patch,
  type Query,
  type Repository,
  type SaveOptions,
  Stored,
  Tag,
  Text,
  Timestamp,
  Vector,
  type Where,
} from 'redis-vector-orm';
import { Address, exactly, User, users } from './entities.types';

export class OptionalAndNull<Code extends string> {
  @Tag({ optional: true }) tag!: string | null;
  @Tag({ optional: true, array: true }) tags!: string[] | null;
  @Text({ optional: true }) text!: string | null;
  @Numeric({ optional: true }) number!: number | null;
  @Bool({ optional: true }) flag!: boolean | null;
  @Timestamp({ optional: true }) deletedAt: Date | null = null;
  @Timestamp({ auto: 'update' }) touchedAt!: Date | null;
  @GeoPoint({ optional: true }) place!: GeoPoint | null;
  @Vector({ dims: 3, optional: true }) vector!: number[] | null;
  @Vector({ dims: 3, from: 'text' }) meaning!: number[] | null;
  @Stored({ raw: true, optional: true }) raw!: string | null;
  @Nested(() => Address, { optional: true }) address!: Address | null;
  @Stored({ optional: true }) code!: Code | null;
}

const Price = (options?: Parameters<typeof Numeric>[0]) => Numeric({ sortable: true, ...options });
const Labels = (options?: Parameters<typeof Tag>[0]) => Tag({ ...options, array: true });
const Prose = (options?: Parameters<typeof Text>[0]) => Text(options);
const Flag = (...options: Parameters<typeof Bool>) => Bool(...options);
const Time = (options?: Parameters<typeof Timestamp>[0]) => Timestamp(options);
const Place = (options?: Parameters<typeof GeoPoint>[0]) => GeoPoint(options);
const Embedding = (options: Parameters<typeof Vector>[0]) => Vector(options);
const Raw = (options?: Parameters<typeof Stored>[0]) => Stored(options);
const Addresses = (options?: Parameters<typeof Nested>[1]) => Nested(() => Address, options);
const Count = (): ReturnType<typeof Numeric> => Numeric();
const Note = (): FieldDecorator<string | null> => Text({ optional: true });

export class OwnDecorators {
  @Price() price!: number;
  @Price({ optional: true }) discount?: number;
  @Labels() labels!: string[];
  @Prose() prose!: string;
  @Flag() flag!: boolean;
  @Time() time!: Date;
  @Place({ optional: true }) place?: GeoPoint;
  @Embedding({ dims: 3, typedArray: true }) vector!: Float32Array;
  @Raw({ raw: true }) raw!: string;
  @Addresses({ array: true }) addresses!: Address[];
  @Count() count!: number;
  @Note() note!: string | null;
  // @ts-expect-error a string is no number
  @Price() wrong!: string;
}

type Typed<T extends object> = [Repository<T>, Query<T>, Fields<T>, Where<T>, Patch<T>];

export function anyEntity<T extends { id: string }>(user: Typed<User>, generic: Typed<T>, any: Typed<any>) {
  const widened: Typed<any>[] = [user, generic];
  const narrowed: [Typed<User>, Typed<T>] = [any, any];
  const queries: Query<any>[] = [users.query().select('age'), users.query().nearest('embedding', [1])];
  const registry = new Map<EntityClass, Repository<any>>([[User, users]]);
  const db: Pick<Database, 'repository'> = { repository: (type) => registry.get(type)! };
  return [widened, narrowed, queries, db];
}

declare const user: User;
declare function matches(where: Where<User>): User[];
declare function mock<Method extends (...args: any[]) => unknown>(): (
  ...args: Parameters<Method>
) => ReturnType<Method>;

export const explicit: Pick<Repository<User>, 'update' | 'find'> = {
  update: async (id: string, patch: Patch<User>, options?: SaveOptions) => users.update(id, patch, options),
  find: async (where?: Where<User>) => matches(where),
};

const updates: Parameters<Repository<User>['update']>[] = [];
const counts: Parameters<Repository<User>['count']>[] = [];

type Faked = 'update' | 'increment' | 'find' | 'findOne' | 'count' | 'deleteWhere';
export const contextual: Pick<Repository<User>, Faked> & { rows: User[] } = {
  rows: [user],
  async update(id, patch, options) {
    updates.push([id, patch, options]);
    user.age = patch.age ?? user.age;
    return this.rows[0]!;
  },
  increment: async (_id, field, by = 1) => (user[field] += by),
  find: async (where) => matches(typeof where === 'function' ? where(users.fields) : where),
  findOne: async (where) => matches(where)[0] ?? null,
  count: async (...args) => counts.push(args),
  deleteWhere: mock<Repository<User>['deleteWhere']>(),
};

export const query: Pick<Query<User>, 'where' | 'orderBy' | 'nearest' | 'within' | 'select'> = {
  where: (where) => users.query().limit(matches(where).length),
  orderBy: (field) => users.query().limit(field.length),
  nearest(field, vector) {
    exactly<'embedding' | 'jobVector'>()(field);
    return users.query().nearest(field, vector);
  },
  within: mock<Query<User>['within']>(),
  select: (...fields) => users.query().select(...fields),
};

export function genericFake<T extends { id: string; name: string }>(
  real: Repository<T>,
  seen: (Where<T> | Patch<T> | Filter<T>)[],
): Pick<Repository<T>, 'find' | 'update'> {
  return {
    find(where) {
      seen.push(typeof where === 'function' ? where(real.fields) : where);
      return real.find(where);
    },
    update(id, patch) {
      seen.push(patch);
      return real.update(id, patch);
    },
  };
}
