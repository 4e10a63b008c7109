import type { TextSegment } from 'redis-vector-orm';
import { exactly, type User, users } from './entities.types';

export async function results() {
  const query = users.query();
  exactly<User[]>()(await query.all());
  exactly<{ id: string; age: number; lastSeen?: Date }[]>()(await query.select('age', 'lastSeen').all());

  const [hit] = await query
    .nearest('embedding', new Float32Array(3))
    .search('x')
    .highlight('job')
    .select('job')
    .hits();
  exactly<number>()(hit!.distance);
  exactly<number>()(hit!.score);
  exactly<TextSegment[]>()(hit!.highlights.job);
  exactly<number | undefined>()((await query.hits())[0]!.distance);
  // @ts-expect-error a field that was not selected
  void hit!.entity.age;
  // @ts-expect-error a field that was omitted
  void (await query.omit('embedding').first())?.embedding;
  // @ts-expect-error a projection has no methods
  (await query.omit('embedding').first())?.greet();
  for await (const row of query.select('age').stream()) exactly<{ id: string; age: number }>()(row);

  const groups = await query
    .groupBy('credit', 'billing.city')
    .aggregate((m) => ({ n: m.count(), last: m.max('lastSeen') }), { orderBy: 'n' });
  exactly<{ credit: 'low' | 'high'; 'billing.city': string | null; n: number; last: Date | null }[]>()(
    groups,
  );
  const facets = await query.facets('roles', 'parts.labels', 'active');
  exactly<{ value: 'admin' | 'guest'; count: number }[]>()(facets.roles);
  exactly<{ value: boolean; count: number }[]>()(facets.active);

  let reused = query
    .orderBy('address.city', 'desc')
    .orderByDistance('address.place', { longitude: 0, latitude: 0 });
  reused = reused.within('jobVector', 'text', { distance: 1 });
  await reused.fuse({
    text: { query: 'x', fields: { job: 2 } },
    vectors: [{ field: 'embedding', vector: [1] }],
  });

  // @ts-expect-error a misspelt field
  query.select('agee');
  // @ts-expect-error not a vector
  query.nearest('age', [1]);
  // @ts-expect-error a list has no order
  query.orderBy('roles');
  // @ts-expect-error nor has a field inside one
  query.orderBy('parts.weight');
  // @ts-expect-error not a point
  query.orderByDistance('age', { longitude: 0, latitude: 0 });
  // @ts-expect-error a string has no sum
  void query.aggregate((m) => ({ total: m.sum('email') }));
  // @ts-expect-error no such figure
  void query.groupBy('credit').aggregate((m) => ({ n: m.count() }), { orderBy: 'total' });
  // @ts-expect-error a range needs its distance
  query.within('embedding', [1], {});
}
