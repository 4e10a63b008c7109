import type { Database, Repository, Transaction, TransactionRepository } from 'redis-vector-orm';
import { exactly, Plan, User, users } from './entities.types';

const row = {
  email: 'a@example.org',
  code: 'a',
  job: 'engineer',
  credit: 'high' as const,
  plan: Plan.Free,
  roles: [],
  age: 1,
  active: true,
  office: { longitude: 0, latitude: 0 },
  embedding: new Float32Array(3),
  address: { city: 'Berlin' },
  parts: [{ weight: 1, labels: [] }],
};

export async function writes(rows: AsyncIterable<typeof row>) {
  const user = await users.save({
    ...row,
    lastSeen: '2025-01-01T00:00:00Z',
    billing: null,
    extra: { a: [1, null] },
  });
  exactly<User>()(await users.save(user));
  exactly<User[]>()(await users.saveMany([row, user]));
  exactly<number>()(await users.saveMany(rows));
  exactly<User | null>()(await users.findById('a'));
  await users.update('a', { age: 2, lastSeen: null, version: 1 });
  await users.increment('a', 'age');
  users.create({ age: 1 });

  // @ts-expect-error a required field is missing
  await users.save({ email: 'a@example.org' });
  // @ts-expect-error a misspelt field
  await users.save({ ...row, lastSean: new Date() });
  // @ts-expect-error a value outside the union
  await users.save({ ...row, credit: 'medium' });
  // @ts-expect-error a nested field of the wrong type
  await users.save({ ...row, address: { city: 5 } });
  // @ts-expect-error a required field cannot be removed
  await users.update('a', { age: null });
  // @ts-expect-error an id cannot be changed
  await users.update('a', { id: 'b' });
  // @ts-expect-error only a number can be incremented
  await users.increment('a', 'email');
  // @ts-expect-error a projection is not an entity
  await users.save((await users.query().select('age').all())[0]!);
}

export function generic<T extends object>(repository: Repository<T>, entity: T): Promise<T> {
  return repository.save(entity);
}

export async function checkedWrites() {
  exactly<User>()(await users.upsert(row, { ttl: 1 }));
  exactly<number>()(await users.updateWhere((u) => u.age.lt(18), { active: false, lastSeen: null }));
  exactly<User[]>()(await users.replaceWhere({ credit: 'low' }, [row]));
  const { code, ...withoutCode } = row;
  exactly<User>()(await users.scope({ code }).scope({ lastSeen: null }).upsert(withoutCode));

  // @ts-expect-error a required field is missing
  await users.upsert(withoutCode);
  // @ts-expect-error the same in a replacement
  await users.replaceWhere({ code }, [withoutCode]);
  // @ts-expect-error a filter is required
  await users.updateWhere({ age: 1 });
  // @ts-expect-error a misspelt field in the patch
  await users.updateWhere({ code }, { aeg: 1 });
  // @ts-expect-error a required field cannot be removed
  await users.updateWhere({ code }, { age: null });
  // @ts-expect-error a value outside the union
  users.scope({ credit: 'medium' });
}

export async function transactions(db: Database) {
  exactly<number>()(await db.transaction(() => 1));
  const saved = await db.transaction(async (tx: Transaction) => {
    const gathered: TransactionRepository<User> = tx.repository(User);
    const { code, ...withoutCode } = row;
    exactly<User | null>()(await gathered.findById('a'));
    exactly<User[]>()(await gathered.saveMany([row, gathered.create({ age: 1 })]));
    exactly<void>()(await gathered.update('a', { lastSeen: null }));
    exactly<void>()(await gathered.increment('a', 'age'));

    // @ts-expect-error a required field is missing
    await gathered.insert(withoutCode);
    // @ts-expect-error a misspelt field
    await gathered.update('a', { aeg: 1 });
    // @ts-expect-error only a number can be incremented
    await gathered.increment('a', 'email');
    // @ts-expect-error a query would not see the gathered writes
    gathered.query();
    return gathered.scope({ code }).save(withoutCode);
  });
  exactly<User>()(saved);
}

export function genericTransaction<T extends { id: string; tenant: string; visits: number }>(
  repository: TransactionRepository<T>,
) {
  return [repository.scope({ tenant: 'a' }).update('a', { visits: 0 }), repository.increment('a', 'visits')];
}
