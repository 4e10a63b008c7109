import { expect } from 'chai';
import {
  and,
  Bool,
  connect,
  Entity,
  GeoPoint,
  Id,
  Nested,
  not,
  Numeric,
  optional,
  or,
  OrmError,
  raw,
  Ref,
  Tag,
  Text,
  Timestamp,
  Vector,
} from 'redis-vector-orm';

const LONG = 'x'.repeat(1_000_000);
const MANY = 200_000;
const LONGEST_MESSAGE = 600;

const HOSTILE = {
  'an object whose toString is no function': { toString: 1 },
  'an object with no prototype': Object.create(null),
  'a symbol': Symbol(LONG),
  'a bigint': 10n ** 2000n,
  null: null,
  'a long string': LONG,
  'a long array': Array.from({ length: MANY }, (_, at) => `v${at}`),
  'an object with many entries': Object.fromEntries(Array.from({ length: MANY }, (_, at) => [`k${at}`, at])),
  'an object with a long key': { [LONG]: 1 },
};

class Place {
  @Tag() city!: string;
}

@Entity({ name: 'things', storage: 'json' })
class Thing {
  @Id() id!: string;
  @Tag() tag!: string;
  @Tag({ array: true }) tags!: string[];
  @Text({ exact: true }) text!: string;
  @Numeric() size!: number;
  @Numeric({ array: true }) sizes!: number[];
  @Timestamp({ optional: true }) time?: Date;
  @Bool() flag!: boolean;
  @GeoPoint() point!: GeoPoint;
  @Vector({ dims: 2 }) vector!: number[];
  @Nested(() => Place) place!: Place;
  @Ref(() => Thing, { optional: true }) parentId?: string;
}

const POINT = { longitude: 0, latitude: 0 };
const VECTOR = [1, 0];
const TUNING = { efRuntime: 10, policy: 'batches', batchSize: 5, exact: false };
const RUNNER = { onProgress: () => {}, lockTimeout: 1000, lease: 1000, drainTimeout: 0 };
const count = (m) => ({ n: m.count() });

/** For each method, lists of arguments that it accepts. */
type Calls = Record<string, unknown[][]>;

const QUERY: Calls = {
  where: [[{ tag: 'a', id: 'a', place: { city: 'a' } }]],
  search: [
    ['a', { fields: ['text'], match: 'all' }],
    ['a', { fields: { text: 2 } }],
  ],
  nearest: [['vector', VECTOR, { k: 1, ...TUNING }]],
  similarTo: [['vector', 'a', { k: 1 }]],
  diversify: [[{ lambda: 0.5, candidates: 5 }]],
  within: [['vector', VECTOR, { distance: 1, epsilon: 0.1 }]],
  select: [['tag']],
  omit: [['tag']],
  include: [[{ parent: 'parentId' }]],
  highlight: [['text']],
  orderBy: [['tag', 'asc', { ignoreCase: true }]],
  orderByDistance: [['point', POINT, { unit: 'km', direction: 'asc' }]],
  offset: [[0]],
  limit: [[1]],
  scorer: [['BM25']],
  dialect: [[2]],
  timeout: [[1000]],
  page: [[{ offset: 0, limit: 1 }]],
  scroll: [[{ after: null, limit: 1 }]],
  stream: [[{ batchSize: 1 }]],
  fuse: [
    [
      {
        text: { query: 'a', weight: 1, fields: ['text'], match: 'any' },
        vectors: [{ field: 'vector', vector: VECTOR, weight: 1, distance: 1 }],
        method: 'rrf',
        k: 1,
        window: 5,
        rankConstant: 1,
      },
    ],
  ],
  aggregate: [[count]],
  groupBy: [['tag']],
  facets: [['tag']],
};
const MEASURES: Calls = {
  ...Object.fromEntries(['countDistinct', 'sum', 'avg', 'min', 'max'].map((name) => [name, [['size']]])),
  quantile: [['size', 0.5]],
};

/** The arguments of a field's operator. */
function operands(operator: string, value: unknown): unknown[] {
  if (['in', 'notIn', 'hasAny', 'hasAll'].includes(operator)) return [[value]];
  if (operator === 'between') return [value, value, { inclusive: 'both' }];
  if (operator === 'matches') return [value, { match: 'any' }];
  if (operator === 'fuzzy') return [value, { distance: 1, match: 'any' }];
  return value === POINT ? [value, 1, 'km'] : [value];
}

/** Copies of a list or an object, in each of which one part, at any depth, is `bad`. An object's keys are parts too. */
function* spoilt(value: unknown, bad, path = ''): Generator<[string, unknown]> {
  if (typeof value !== 'object' || value === null) return;
  // A check that stops at the first bad item says nothing of a great many good ones.
  if (bad === HOSTILE['a long array'] && path !== '') {
    const [first] = Object.values(value);
    const many = bad.map((key) => [key, first]);
    yield [`${path}, repeated`, Array.isArray(value) ? Array(MANY).fill(first) : Object.fromEntries(many)];
  }
  for (const [key, part] of Object.entries(value)) {
    const having = (changed) =>
      Object.assign(Array.isArray(value) ? [...value] : { ...value }, { [key]: changed });
    yield [`${path}/${key}`, having(bad)];
    for (const [inner, changed] of spoilt(part, bad, `${path}/${key}`)) yield [inner, having(changed)];
    if (bad === LONG && !Array.isArray(value)) yield [`the key ${path}/${key}`, { ...value, [LONG]: part }];
  }
}

/** Makes each call as it is, and then with each hostile value in each place. */
async function sweep(calls: Calls, run: (method: string, args: unknown[]) => unknown): Promise<void> {
  const faults: string[] = [];
  for (const [method, lists] of Object.entries(calls)) {
    for (const accepted of lists) {
      await run(method, accepted);
      for (const [what, bad] of Object.entries(HOSTILE)) {
        for (const [path, args] of spoilt(accepted, bad)) {
          try {
            await run(method, args as unknown[]);
          } catch (error) {
            if (!(error instanceof OrmError) || error.message.length > LONGEST_MESSAGE)
              faults.push(`${method} with ${what} at ${path}: ${String(error).slice(0, 100)}`);
          }
        }
      }
    }
  }
  expect(faults.length, faults.join('\n')).to.equal(0);
}

/** Runs what a step has only prepared. */
async function finish(result): Promise<unknown> {
  if (result[Symbol.asyncIterator]) return result.next().finally(() => result.return());
  if (result.all) return [String(result), await result.hits()];
  return result.aggregate ? result.aggregate(count) : result;
}

describe('a hostile argument is accepted, or refused with a short error of the library', () => {
  let db;
  let things;
  beforeEach(async () => {
    const migrations = { modules: { first: { up() {}, down() {} } } };
    db = await connect({ url: 'memory://', entities: [Thing], migrations });
    await db.synchronize();
    things = db.repository(Thing);
    const values = { tag: 'a', tags: ['a'], text: 'a', size: 1, sizes: [1], flag: true, point: POINT };
    await things.save({ id: 'a', ...values, vector: VECTOR, place: { city: 'a' } });
  });
  afterEach(() => db.close());

  for (const [method, lists] of Object.entries(QUERY)) {
    it(`in a query's ${method}`, () => {
      const query = method === 'diversify' ? things.query().nearest('vector', VECTOR) : things.query();
      return sweep({ [method]: lists }, (_, args) => finish(query[method](...args)));
    });
  }

  it('in every method of a query that takes one', () => {
    const query = things.query();
    const withoutArguments = [
      ...['constructor', 'withScores', 'allowPartial', 'all', 'hits', 'first', 'count', 'ids'],
      ...['toCommand', 'toString', 'explain', 'plan'],
    ];
    const builder = Object.getPrototypeOf(query);
    const methods = [builder, Object.getPrototypeOf(builder)].flatMap(Object.getOwnPropertyNames);
    expect(Object.keys(QUERY)).to.have.members(methods.filter((name) => !withoutArguments.includes(name)));
  });

  it('in an aggregation', async () => {
    const groups = things.query().groupBy('tag');
    await sweep(MEASURES, (method, args) => groups.aggregate((m) => ({ n: m[method](...args) })));
    await sweep({ aggregate: [[count, { orderBy: 'n', direction: 'asc', limit: 1 }]] }, (_, args) =>
      groups.aggregate(...args),
    );
    let measure;
    await groups.aggregate((m) => ({ n: (measure = m.sum('size')) }));
    await sweep({ measures: [[{ n: measure }]] }, (_, [set]) => groups.aggregate(() => set));
    const many = Object.fromEntries(HOSTILE['a long array'].slice(0, 2500).map((name) => [name, measure]));
    const outcome = await groups.aggregate(() => many).catch((error) => error);
    expect(Array.isArray(outcome) || outcome instanceof OrmError, String(outcome)).to.equal(true);
    await sweep({ 'a long name': [[{ orderBy: 'tag' }]] }, (_, [order]) =>
      groups.aggregate(() => ({ [LONG]: measure }), order),
    );
  });

  const VALUES = {
    id: 'a',
    tag: 'a',
    tags: 'a',
    text: 'fox',
    size: 1,
    sizes: 1,
    time: new Date(0),
    flag: true,
    point: POINT,
  };
  for (const [property, value] of Object.entries(VALUES)) {
    it(`in the operators of the field "${property}"`, () => {
      const field = things.fields[property];
      const operators = Object.keys(field).filter((name) => typeof field[name] === 'function');
      expect(operators).to.not.deep.equal([]);
      const calls = Object.fromEntries(operators.map((name) => [name, [operands(name, value)]]));
      return sweep(calls, (name, args) => things.count(field[name](...args)));
    });
  }

  it('as the name of a field or an operator', () => {
    for (const owner of [things.fields, things.fields.id, things.fields.tag, things.fields.place])
      expect(() => owner[LONG]).to.throw(OrmError, new RegExp(`^.{1,${LONGEST_MESSAGE}}$`));
  });

  it('in a filter that is joined, raw or given by a callback', async () => {
    const filter = things.fields.tag.eq('a');
    const functions = { and, or, not, optional, raw, callback: (given) => () => given };
    const calls = { and: [[null]], or: [[null]], not: [[null]], optional: [[null]], callback: [[null]] };
    await sweep({ ...calls, raw: [['*']] }, (name, args) => things.count(functions[name](...args)));
    await sweep({ and: [[null]], or: [[null]] }, (name, args) => things.count(filter[name](...args)));
  });

  it("in a repository's reads", async () => {
    const where = [[{ tag: 'a' }]];
    const recall = [
      ['vector', { k: 1, samples: 1, widths: [10], target: 0.5 }],
      ['vector', { samples: [VECTOR], widths: [10] }],
    ];
    await sweep({ find: where, findOne: where, count: where, recall }, (name, args) => things[name](...args));
    await sweep({ scope: [[{ tag: 'a', size: 1, flag: true, time: null }]] }, (_, args) =>
      things.scope(...args).count(),
    );
  });

  it('in the methods of a database', () =>
    sweep(
      {
        repository: [[Thing]],
        command: [[['GET', 'a'], { binary: true, key: 'a' }]],
        synchronize: [[{ ...RUNNER, recheck: false, allowRejected: false }]],
      },
      (name, args) => db[name](...args),
    ));

  it('in db.indexes', () =>
    sweep({ info: [['things']], drop: [['other', { deleteDocuments: false }]] }, (name, args) =>
      db.indexes[name](...args),
    ));

  it('in db.migrations', () =>
    sweep({ run: [[{ ...RUNNER, dryRun: false }]], revert: [[{ ...RUNNER, dryRun: false }]] }, (name, args) =>
      db.migrations[name](...args),
    ));

  it('in connect', () => {
    const options = {
      url: 'memory://',
      client: undefined,
      clientOptions: undefined,
      connectTimeout: 1000,
      commandTimeout: 1000,
      querySockets: 1,
      onCommand: () => {},
      entities: [Thing],
      namespace: 'a',
      strictFilters: true,
      emptyValues: 'drop',
      embed: () => [],
      migrations: { modules: { first: { up() {} } }, ledger: 'a' },
    };
    const inFiles = { url: 'memory://', migrations: { directory: `${__dirname}/../support/no-migrations` } };
    return sweep({ connect: [[options], [inFiles]] }, async (_, [given]) => {
      const opened = await connect(given as never);
      try {
        if (given !== inFiles) await opened.migrations.run({ dryRun: true });
      } finally {
        await opened.close();
      }
    });
  });
});
