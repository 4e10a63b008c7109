import { expect } from 'chai';
import { Min } from 'class-validator';
import fc from 'fast-check';
import {
  BeforeSave,
  Bool,
  GeoPoint,
  Id,
  Nested,
  Numeric,
  Stored,
  Tag,
  Text,
  Timestamp,
  Unique,
  Vector,
  Version,
} from 'redis-vector-orm';
import { STORAGES } from '../support/database';
import { EMBEDDED, useService } from '../writes/support';
import { WAYS } from '../writes/ways';
import { RUNS } from './arbitraries';

class Plain {
  @Id() id!: string;
  @Tag({ optional: true }) tenant?: string;
  @Tag() name!: string;
  @Numeric() count = 0;
  @Numeric({ optional: true }) @Min(0) stock?: number;
  @Text({ optional: true }) note?: string;
  @Tag({ array: true, optional: true }) labels?: string[];
  @Bool({ nullable: true }) sold!: boolean | null;
  @GeoPoint({ optional: true }) place?: GeoPoint;
  @Timestamp({ optional: true }) seenAt?: Date;
  @Vector({ ...EMBEDDED, optional: true }) spot?: number[];
}

class Versioned extends Plain {
  @Version() version!: number;
  @Stored({ optional: true }) extra?: unknown;
  @Tag({ select: false, optional: true }) hint?: string;
  @Vector({ ...EMBEDDED, from: 'note', optional: true }) meaning?: number[];
}

@Unique(['name', 'stock'])
class Hooked extends Plain {
  @Numeric() renames = 0;
  @BeforeSave({ when: ['name'] })
  rename() {
    this.renames++;
  }
}

class Part {
  @Tag() kind!: string;
  @Bool({ optional: true }) spare?: boolean;
  @Numeric({ array: true, optional: true }) sizes?: number[];
}
class WithParts extends Plain {
  @Nested(() => Part, { array: true, optional: true }) parts?: Part[];
  @Nested(() => Part, { optional: true }) main?: Part;
}

const one = fc.constantFrom;
const anyId = one('a', 'b');
const VALUES = {
  name: one('x', 'y', 'X', null, 5),
  count: one(0, 7, 1.1, 2 ** 53),
  stock: one(0, 3, -1, null),
  note: one('fox', 'two\nlines', null),
  labels: one([], ['p', 'q'], null),
  sold: one(true, false, null),
  place: one({ longitude: 1.5, latitude: -2 }, null),
  seenAt: one(new Date(1_700_000_000_123), '2025-01-01T00:00:00Z', null),
  spot: one([1, 0.5], null),
  version: one(1, 2),
  extra: one({ a: [1, null] }, 'text', null),
  hint: one('h', null),
  parts: one([], [{ kind: 'k', spare: true, sizes: [1.5] }], null),
  main: one({ kind: 'k' }, null),
};
/** What another tool may leave in a field. Some of it can be read. */
const FOREIGN = one(
  '',
  'abc',
  '1e3',
  ' 1',
  '0x10',
  5,
  1e300,
  0.5,
  true,
  'true',
  null,
  [],
  {},
  [null],
  [1, 2],
  ['a'],
  [{}],
  [{ kind: 5 }],
  { kind: 'k', sizes: {} },
  { kind: 'k', spare: 'true' },
  '1,2',
  '1,2,3',
  '12345678',
);

function anyCall(properties) {
  const patch = fc.record(Object.fromEntries(properties.map((name) => [name, VALUES[name]])), {
    requiredKeys: [],
  });
  const small = fc
    .tuple(patch, fc.subarray(properties, { maxLength: 3 }))
    .map(([all, names]) => Object.fromEntries(names.map((name) => [name, all[name]])));
  const entity = fc.tuple(anyId, small).map(([id, values]) => ({ name: 'x', ...values, id }));
  const options = one({}, {}, { ttl: 5000 }, { ttl: null });
  return fc.oneof(
    fc.tuple(one('save', 'insert', 'upsert'), entity, options),
    fc.tuple(one('upsert'), entity, one({ merge: true })),
    { arbitrary: fc.tuple(one('update'), anyId, small, options), weight: 3 },
    fc.tuple(
      one('modify'),
      anyId,
      small.map((values) => (row) => void Object.assign(row, structuredClone(values))),
    ),
    fc.tuple(one('increment'), anyId, one('count', 'stock'), one(1, -1, 0.1)),
    fc.tuple(one('delete'), anyId),
    fc.tuple(one('expire'), anyId, one(5000, null)),
    fc.tuple(one('another tool'), anyId, one(...properties), FOREIGN),
  );
}

for (const storage of STORAGES) {
  for (const shape of [Plain, Versioned, Hooked, ...(storage === 'json' ? [WithParts] : [])]) {
    describe(`property: a write has one result plain, in a scope and in a transaction: ${shape.name}, ${storage}`, () => {
      const names = ['direct', 'scoped', 'transacted'];
      const t = useService(Object.fromEntries(names.map((name) => [name, shape])), storage, {
        oneSlot: true,
      });

      async function stored(name, id) {
        const key = t.keyOf(`${name}:${id}`);
        const reply = await t.box.onKey(storage === 'hash' ? 'HGETALL' : 'JSON.GET', key);
        const fields =
          storage === 'json'
            ? JSON.parse(reply)
            : Object.fromEntries(reply.flatMap((word, at) => (at % 2 ? [] : [[word, reply[at + 1]]])));
        return { fields, expires: (await t.box.onKey('PTTL', key)) > 0 };
      }

      async function outcome(name, writer, [method, ...args]) {
        const id = args[0].id ?? args[0];
        const before = await stored(name, id);
        if (method === 'another tool') {
          const isThere = Object.keys(before.fields ?? {}).length > 0;
          return isThere ? void (await t.setRaw(`${name}:${id}`, args[1], args[2])) : undefined;
        }
        try {
          const result = JSON.stringify(await writer[method](...args));
          return { result: JSON.parse(result), ...(await stored(name, id)) };
        } catch (error) {
          if (!error.code) throw error;
          expect(await stored(name, id), `a refused ${method}`).to.deep.equal(before);
          return { code: error.code, message: error.message.replaceAll(name, '') };
        }
      }

      it('holds, and a refused write changes nothing', async () => {
        const writers = Object.values(WAYS).map((open, at) =>
          open(t.db, t.classes[names[at]], t.keyOf(`${names[at]}:`)),
        );
        const properties = Object.keys(VALUES).filter((name) => name in t.direct.fields);
        const holds = fc.asyncProperty(
          fc.array(anyCall(properties), { maxLength: 25, size: 'max' }),
          async (calls) => {
            for (const name of names) for (const id of ['a', 'b']) await t[name].delete(id);
            for (const call of [['save', { id: 'a', name: 'x' }], ...calls]) {
              const [plain, ...others] = await Promise.all(
                names.map((name, at) => outcome(name, writers[at], call)),
              );
              for (const other of others) expect(other).to.deep.equal(plain);
            }
          },
        );
        await fc.assert(holds, { ...RUNS, numRuns: Math.ceil(RUNS.numRuns / 3) });
      }).timeout(600_000);
    });
  }
}
