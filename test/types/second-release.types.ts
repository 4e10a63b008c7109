// Uses of the types that compiled against the second release.
/* eslint-disable @typescript-eslint/no-explicit-any, @typescript-eslint/no-unused-vars */
import {
  BeforeSave,
  type Database,
  type EntityInput,
  type IfKnown,
  Numeric,
  type Patch,
  Ref,
  type Repository,
  type SaveOptions,
  type Shaped,
  type Transaction,
  type TransactionRepository,
  type WhereOn,
} from 'redis-vector-orm';
import { User, users } from './entities.types';

const Sizes = (options?: Parameters<typeof Numeric>[0]) => Numeric(options);
const Owner = (options?: Parameters<typeof Ref>[1]) => Ref(() => User, options);
const Hook = (...args: Parameters<typeof BeforeSave>): ReturnType<typeof BeforeSave> => BeforeSave(...args);

export class OwnDecorators {
  @Sizes({ array: true, nullable: true }) sizes!: number[] | null;
  @Owner({ array: true, nullable: true }) ownerIds!: string[] | null;
  @Hook() tidy(): void {}
}

declare const db: Database;
declare const user: User;
declare function store(entity: EntityInput<User>, options?: SaveOptions): Promise<User>;

const upserts: Parameters<Repository<User>['upsert']>[] = [];
export const replayed = upserts.map((args) => store(...args));
export const upsertFakes: Pick<Repository<User> | TransactionRepository<User>, 'upsert'>[] = [
  { upsert: store },
  { upsert: (entity, options) => store(entity, options) },
  { upsert: async (...args) => users.upsert(...upserts[upserts.push(args) - 1]!) },
];

export const transactionFakes: Pick<Database, 'transaction'>[] = [
  {
    transaction: async <Result>(work: (tx: Transaction) => Result): Promise<Awaited<Result>> =>
      await db.transaction(work),
  },
  { transaction: (work) => db.transaction(work) },
  { transaction: (...args) => db.transaction(...args) },
];

export const spelledOut: Pick<Repository<User>, 'find' | 'update'> = {
  async find<Known>(this: Shaped<Known>, _filter?: WhereOn<User, Known>) {
    return [user];
  },
  async update<Known>(this: Shaped<Known>, _id: string, _patch: Patch<User> | IfKnown<Known, Patch<Known>>) {
    return user;
  },
};

export const withTypeArguments = [
  users.find<User>({ age: 1 }),
  users.scope<User, 'age'>({ age: 1 }),
  users.query().orderBy<User>('age').select<'age', User>('age'),
];

export function widened(gathered: TransactionRepository<User>) {
  const any: TransactionRepository<any> = gathered;
  const base: TransactionRepository<{ id: string }> = gathered;
  return [any, base];
}

export function literals<T extends { id: string; state: 'open' | 'done'; owner: { role: 'admin' } }>(
  repository: Repository<T>,
) {
  return repository.scope({ state: 'open' }).updateWhere({ owner: { role: 'admin' } }, { state: 'done' });
}
