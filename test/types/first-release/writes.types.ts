import type { Repository } from 'redis-vector-orm';
import { exactly, Plan, type User, users } from './entities.types';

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
