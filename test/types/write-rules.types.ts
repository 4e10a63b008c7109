import {
  BeforeSave,
  type Database,
  Entity,
  Id,
  Numeric,
  type OrmError,
  type Patch,
  type Repository,
  Tag,
  Timestamp,
  type TransactionOptions,
  Unique,
  type UpsertOptions,
} from 'redis-vector-orm';
import { exactly } from './entities.types';

@Entity({ name: 'offers' })
@Unique(['sellerId', 'sku'], { where: { deletedAt: null } })
@Unique(['sku', 'price'])
export class Offer {
  @Id() id!: string;
  @Tag() sellerId!: string;
  @Tag() sku!: string;
  @Numeric() price!: number;
  @Timestamp({ optional: true }) deletedAt?: Date;

  @BeforeSave({ when: ['sku', 'price'] }) tidy(): void {}
  @BeforeSave({ when: 'sku', afterValidation: true }) async digest(): Promise<void> {}
  @BeforeSave({ afterValidation: true }) always(): void {}
}

@Unique(['sellerId'], { where: { price: 0 } })
export abstract class Inherited<Extra> extends Offer {
  extra?: Extra;
  @BeforeSave({ when: ['price', 'extra'] }) protected round(): void {}
}

// @ts-expect-error a misspelt field
@Unique(['sellerId', 'skew'])
// @ts-expect-error a misspelt field in where
@Unique(['sku'], { where: { deletdAt: null } })
// @ts-expect-error a misspelt option
@Unique(['sku'], { were: { deletedAt: null } })
export class WrongOffer extends Offer {
  // @ts-expect-error a misspelt field
  @BeforeSave({ when: ['sku', 'prize'] }) a(): void {}
  // @ts-expect-error a misspelt field on its own
  @BeforeSave({ when: 'prize' }) b(): void {}
  // @ts-expect-error a misspelt option
  @BeforeSave({ afterValidaton: true }) c(): void {}
  // @ts-expect-error a hook gets no arguments
  @BeforeSave({ when: 'sku' }) d(text: string): string {
    return text;
  }
}

const whole = { sellerId: 'a', sku: 'b', price: 1 };
const part = { sellerId: 'a', sku: 'b' };
const on = ['sellerId', 'sku'] as const;

export async function upserts(offers: Repository<Offer>, parts: AsyncIterable<typeof part>, flag: boolean) {
  const merging: UpsertOptions<Offer, true> = { on, merge: true };
  exactly<Offer>()(await offers.upsert(whole, { on: ['sellerId', 'sku'], ttl: 1 }));
  exactly<Offer>()(await offers.upsert(whole, { merge: flag }));
  exactly<Offer>()(await offers.upsert({ id: 'a', deletedAt: null }, { merge: true }));
  exactly<Offer>()(await offers.upsert(part, merging));
  exactly<Offer[]>()(await offers.upsertMany([whole], { on, batchSize: 10 }));
  exactly<Offer[]>()(await offers.upsertMany([part, whole], { on, merge: true }));
  exactly<number>()(await offers.upsertMany(parts, { on, merge: true }));
  await offers.scope({ sellerId: 'a' }).upsert({ sku: 'b', price: 1 }, { on });

  // @ts-expect-error a misspelt field in on
  await offers.upsert(whole, { on: ['skew'] });
  // @ts-expect-error the same for many
  await offers.upsertMany([whole], { on: ['skew'] });
  // @ts-expect-error a partial row needs merge
  await offers.upsert(part, { on });
  // @ts-expect-error and merge must be true
  await offers.upsert(part, { on, merge: false });
  // @ts-expect-error for certain
  await offers.upsert(part, { on, merge: flag });
  // @ts-expect-error the same for many
  await offers.upsertMany([part], { on });
  // @ts-expect-error and for a stream
  await offers.upsertMany(parts);
  // @ts-expect-error a misspelt field in a partial row
  await offers.upsert({ sku: 'b', prize: 1 }, { merge: true });
  // @ts-expect-error merge is a boolean
  await offers.upsert(whole, { merge: 'yes' });
  // @ts-expect-error a misspelt option
  await offers.upsert(whole, { on, mrege: true });
}

export async function skipsAndChanges(offers: Repository<Offer>) {
  await offers.saveMany([whole], {
    onInvalid(error, index) {
      exactly<string | undefined>()(error.issues[0]?.field);
      exactly<number>()(index);
    },
  });
  await offers.upsertMany([whole], { on, onInvalid: async (error: OrmError) => error.code });
  exactly<Offer>()(await offers.modify('a', (offer) => offer.price++, { ttl: 1 }));
  await offers.modify('a', async (offer) => exactly<Offer>()(offer));

  // @ts-expect-error only a bulk write skips rows
  await offers.upsert(whole, { onInvalid: () => {} });
  // @ts-expect-error a misspelt field
  await offers.modify('a', (offer) => offer.prize++);
}

export async function transactions(db: Database) {
  const options: TransactionOptions = { retries: 3, serializable: true };
  exactly<number>()(await db.transaction(async () => 1, options));
  await db.transaction(async (tx) => {
    const offers = tx.repository(Offer);
    exactly<Offer>()(await offers.upsert(part, { on, merge: true }));
    exactly<Offer[]>()(await offers.upsertMany([whole], { on }));
    exactly<void>()(await offers.modify('a', (offer) => offer.price++));
    // @ts-expect-error a partial row needs merge
    await offers.upsert(part, { on });
    // @ts-expect-error a misspelt field in on
    await offers.upsertMany([whole], { on: ['skew'] });
  });

  // @ts-expect-error an unknown option
  await db.transaction(() => 1, { retries: 1, isolated: true });
  // @ts-expect-error retries is a number
  await db.transaction(() => 1, { retries: true });
}

export async function generic<T extends Offer>(repository: Repository<T>, entity: T, patch: Patch<T>) {
  await repository.upsert(entity, { on: ['sellerId', 'sku'] });
  await repository.upsertMany([entity], { on, merge: true });
  await repository.upsert(patch, { on, merge: true });
  await repository.modify('a', (offer) => offer.price++);
  // @ts-expect-error a misspelt field in on
  await repository.upsert(entity, { on: ['skew'] });
  // @ts-expect-error a partial row needs merge
  await repository.upsert(patch, { on });
}
