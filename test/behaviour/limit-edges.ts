import { expect } from 'chai';
import { and, Id, Numeric, or, raw, Stored, Tag, Text, Vector } from 'redis-vector-orm';
import { LIMITS } from '../../src/limits';
import { expectFailure, openRepository, STORAGES, useRepository } from '../support/database';
import { range } from './product';

// limits.test.ts runs this file in a process with a small heap. Every word, value and clause here differs from
// the others and finds something, so that none is folded away. LIMIT_ROWS=1000001 reaches the limits on rows too.

const ROWS = Number(process.env.LIMIT_ROWS ?? 1500);

/** Six letters that differ for each number, and in several places from those of the next. */
const word = (n) =>
  range(6)
    .map((place) => 'bcdfghjklmnpqrtvwxz'[Math.floor(((n + 1) * 15485863) / 19 ** place) % 19])
    .join('');
const made = [];
function words(count) {
  while (made.length < count) made.push(word(made.length));
  return made.slice(0, count);
}

class Row {
  @Id() id!: string;
  @Tag() code!: string;
  @Text({ optional: true }) body?: string;
  @Numeric() n!: number;
  @Vector({ dims: 2, metric: 'l2', algorithm: 'flat' }) spot!: number[];
}

function* rows() {
  for (let n = 0; n < ROWS; n++) yield { id: String(n), code: word(n), body: word(n), n, spot: [n, 0] };
}

describe('a query at a limit', () => {
  const t = useRepository(Row);
  const PROSE = words(Math.floor(LIMITS.textLength / 7))
    .join(' ')
    .padEnd(LIMITS.textLength, '.');
  before(() => t.repository.saveMany(rows(), { batchSize: 1000 }));
  const query = (where) => t.repository.query().where(where).timeout(600_000);
  const expectFirst = async (where, count) => {
    const ids = (await query(where).ids()).map(Number).sort((a, b) => a - b);
    expect(ids).to.deep.equal(range(Math.min(count, ROWS)));
  };

  it('has the longest list of tags, and of numbers', async () => {
    await expectFirst((r) => r.code.in(words(LIMITS.listLength)), LIMITS.listLength);
    await expectFirst((r) => r.n.in(range(LIMITS.listLength)), LIMITS.listLength);
    const others = await query((r) => r.code.notIn(words(LIMITS.listLength + 1).slice(1))).count();
    expect(others).to.equal(Math.max(1, ROWS - LIMITS.listLength));
  });

  it('has the most clauses', async () => {
    const { code, n } = t.repository.fields;
    const pairs = words(LIMITS.filterClauses / 2).map((tag, i) => code.eq(tag).and(n.eq(i)));
    expect(await query(or(...pairs)).count()).to.equal(Math.min(pairs.length, ROWS));
  });

  it('has the greatest depth, with a list at each level', async () => {
    const { code, n } = t.repository.fields;
    const list = code.in(words(1000));
    const deep = range(LIMITS.filterDepth).reduce(
      (inner, level) => (level % 2 ? and(list, inner) : or(n.eq(level / 2 + 1), inner)),
      n.eq(0),
    );
    await expectFirst(deep, LIMITS.filterDepth / 2 + 1);
  });

  it('has the longest text', async () => {
    const count = PROSE.split(' ').length;
    await expectFirst((r) => r.body.matches(PROSE, 'any'), count);
    await t.repository.update('0', { body: PROSE });
    try {
      await expectFirst((r) => r.body.matches(PROSE), 1);
      await expectFirst((r) => r.body.eq(PROSE), 1);
      const hits = await t.repository.query().search(PROSE).highlight('body').timeout(600_000).hits();
      expect(hits).to.have.length(Math.min(count, ROWS));
      const marked = hits.find(({ id }) => id === '0').highlights.body.filter(({ match }) => match);
      expect(marked).to.have.length(count);
    } finally {
      await t.repository.update('0', { body: word(0) });
    }
  });

  it('has the longest raw query', async () => {
    const count = Math.floor((LIMITS.rawLength - 8) / 7);
    const text = `@code:{${words(count).join('|')}}`.padEnd(LIMITS.rawLength);
    expect(await query(raw(text)).count()).to.equal(Math.min(count, ROWS));
  });

  it('has the costliest fuzzy words and patterns', async () => {
    const { body, code } = t.repository.fields;
    const filters = [
      body.fuzzy(words(250).join(' '), { distance: 1, match: 'any' }),
      body.fuzzy(words(50).join(' '), { distance: 2, match: 'any' }),
      body.fuzzy(words(16).join(' '), { distance: 3, match: 'any' }),
      body.fuzzy(`${word(0)} ${words(13).join('')}`, { distance: 1, match: 'any' }),
      or(...words(1000).map((text) => code.startsWith(text.slice(0, 3)))),
      or(...words(1000).map((text) => body.contains(text.slice(1, 5)))),
    ];
    for (const filter of filters) {
      const found = await query(and(filter, t.repository.fields.n.eq(0)))
        .timeout(10_000)
        .allowPartial()
        .count();
      expect(found).to.be.within(ROWS > 10_000 ? 0 : 1, 1);
    }
  });

  it('has the largest k', async () => {
    const ids = await t.repository.query().nearest('spot', [0, 0], { k: LIMITS.k }).timeout(600_000).ids();
    expect(ids).to.deep.equal(range(Math.min(LIMITS.k, ROWS)).map(String));
  });

  it('has the most rows', async function () {
    if (ROWS <= LIMITS.unlimitedResult) this.skip();
    expect(await query((r) => r.n.lt(LIMITS.unlimitedResult)).ids()).to.have.length(LIMITS.unlimitedResult);
    await expectFailure(query(raw('*')).ids(), Error, /stream\(\)/, 'LIMIT_EXCEEDED');
  });
});

class Largest {
  @Id() id!: string;
  @Tag({ array: true }) tags!: string[];
  @Stored() tree!: unknown;
  @Vector({ dims: 32_768, algorithm: 'flat', blockSize: 2 }) wide!: number[];
}

for (const storage of STORAGES) {
  describe(`an entity at a limit, ${storage}`, () => {
    it('has the longest tags, the deepest value and the widest vector', async () => {
      // Redis 8.4 takes the square of a JSON vector's length to index it.
      const { repository, dispose } = await openRepository(Largest, { storage }, { commandTimeout: 600_000 });
      try {
        const largest = {
          id: 'a',
          tags: words(50).map((start) => start + 'é-@ '.repeat(817) + '.'.repeat(5)),
          tree: range(100).reduce((inner, level) => ({ level, inner }), null),
          wide: range(32_768).map((n) => Math.fround(Math.sin(n + 1))),
        };
        await repository.save(largest);
        const query = repository.query().where((e) => e.tags.hasAll(largest.tags));
        expect({ ...(await query.nearest('wide', largest.wide).timeout(600_000).first()) }).to.deep.equal(
          largest,
        );
      } finally {
        await dispose();
      }
    });

    it('has the most fields', async () => {
      class Widest {}
      Id()(Widest.prototype, 'id');
      const names = range(1024).map((n) => `f${n}`);
      names.forEach((name, n) => (n < 128 ? Text() : Tag({ optional: true }))(Widest.prototype, name));
      const { repository, dispose } = await openRepository(Widest, { storage });
      try {
        const values = Object.fromEntries(names.map((name, n) => [name, word(n)]));
        await repository.insert({ id: 'a', ...values });
        expect({ ...(await repository.findOne(values)) }).to.deep.equal({ id: 'a', ...values });
        expect(await repository.deleteWhere(values)).to.equal(1);
      } finally {
        await dispose();
      }
    });
  });
}
