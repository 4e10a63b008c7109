import { expect } from 'chai';
import { Id, NotFoundError, Numeric, QueryError, Tag, Text, Timestamp, Vector } from 'redis-vector-orm';
import { expectFailure, STORAGES, streamedIds, useRepository } from '../support/database';
import { randomVectors, ranked } from './data';

const DIMS = 1536;

class Chunk {
  @Id() id!: string;
  @Tag() half!: string;
  @Text() body!: string;
  @Numeric() rank!: number;
  @Numeric({ optional: true }) share?: number;
  @Timestamp() at!: Date;
  @Vector({ dims: DIMS, select: false }) meaning!: number[];
}

class Spot {
  @Id() id!: string;
  @Tag() group!: string;
  @Vector({ dims: 2, metric: 'l2', optional: true }) spot?: number[];
}

const VECTORS = randomVectors(60, DIMS);
const [QUESTION] = randomVectors(1, DIMS, 5);
const ROWS = VECTORS.map((meaning, at) => ({
  id: `v${at}`,
  half: `h${at % 2}`,
  body: `Line one\nline “${at}”`,
  rank: at,
  ...(at % 3 === 0 && { share: 0.1 + 0.2 + at }),
  at: new Date(1_742_147_139_132 + at),
  meaning,
}));
const ids = (rows) => rows.map(({ id }) => id);
const TRUTH = ids(ranked(VECTORS, QUESTION));
const visible = (id) =>
  Object.fromEntries(Object.entries(ROWS[id.slice(1)]).filter(([name]) => name !== 'meaning'));

for (const storage of STORAGES) {
  describe(`neighbours, ${storage}`, () => {
    const t = useRepository(Chunk, { storage });
    const query = () => t.repository.query();
    before(() => t.repository.saveMany(ROWS));

    it('gives as many as the limit with no k, on every page', async () => {
      const nearest = query().nearest('meaning', QUESTION);
      expect(await nearest.ids()).to.deep.equal(TRUTH.slice(0, 10));
      expect(await nearest.limit(20).ids()).to.deep.equal(TRUTH.slice(0, 20));
      expect(await nearest.limit(20).offset(20).ids()).to.deep.equal(TRUTH.slice(20, 40));
      expect(ids((await nearest.page({ offset: 50, limit: 20 })).items)).to.deep.equal(TRUTH.slice(50));
      expect(await nearest.limit(5_000_000).ids()).to.deep.equal(TRUTH);
      expect((await nearest.offset(15).limit(5).first()).id).to.equal(TRUTH[15]);
      expect(await query().nearest('meaning', QUESTION, { k: 5 }).limit(20).ids()).to.deep.equal(
        TRUTH.slice(0, 5),
      );
    });

    it('reads instances with exact numbers and no hidden field, until select names it', async () => {
      const { items, total } = await query()
        .nearest('meaning', QUESTION, { k: 30 })
        .page({ offset: 2, limit: 20 });
      expect(total).to.equal(30);
      expect(items[0]).to.be.instanceOf(Chunk);
      expect(items.map((item) => ({ ...item }))).to.deep.equal(TRUTH.slice(2, 22).map(visible));
      expect({ ...(await t.repository.findOne({ rank: 3 })) }).to.deep.equal(visible('v3'));
      expect(await query().where({ rank: 3 }).omit('body').first()).to.not.have.any.keys('body', 'meaning');
      expect(await query().where({ rank: 3 }).select('meaning').first()).to.deep.equal({
        id: 'v3',
        meaning: VECTORS[3],
      });
    });

    it('finds those like a stored entity, and never that one', async () => {
      const others = ids(ranked(VECTORS, VECTORS[4])).slice(1);
      const similar = query().similarTo('meaning', 'v4', { k: 5 });
      const five = others.slice(0, 5);
      expect(await similar.ids()).to.deep.equal(five);
      expect(await streamedIds(similar)).to.deep.equal(five);
      expect(await similar.count()).to.equal(5);
      expect(await similar.orderBy('rank').ids()).to.deep.equal(
        five.toSorted((a, b) => a.slice(1) - b.slice(1)),
      );
      expect(await similar.aggregate((m) => ({ sum: m.sum('rank') }))).to.deep.equal({
        sum: five.reduce((sum, id) => sum + Number(id.slice(1)), 0),
      });
      // The entity itself need not match the filter.
      expect(await similar.where({ half: 'h1' }).ids()).to.deep.equal(
        others.filter((id) => id.slice(1) % 2).slice(0, 5),
      );
      expect(await query().similarTo('meaning', 'v4').limit(100).ids()).to.deep.equal(others);
      await expectFailure(query().similarTo('meaning', 'nobody').all(), NotFoundError, /"nobody"/);
      await expectFailure(
        () => query().similarTo('meaning', undefined),
        QueryError,
        /the id must be a string/,
      );
    });

    it('fuses large entities by their ids, and reads only the best', async () => {
      const hits = await query()
        .highlight('body')
        .fuse({
          text: { query: '7' },
          vectors: [{ field: 'meaning', vector: VECTORS[7] }],
          k: 3,
        });
      expect(hits.map(({ entity }) => ({ ...entity }))).to.deep.equal(
        ids(ranked(VECTORS, VECTORS[7])).slice(0, 3).map(visible),
      );
      expect(hits[0].score).to.be.closeTo(2 / 61, 1e-12);
      expect(hits[0].highlights.body).to.deep.include({ text: '7', match: true });
    });
  });

  describe(`diversify, ${storage}`, () => {
    const t = useRepository(Spot, { storage });
    const nearest = (k) => t.repository.query().nearest('spot', [0, 0], { k });
    before(() =>
      t.repository.saveMany([
        { id: 'east', group: 'a', spot: [1, 0] },
        { id: 'east2', group: 'a', spot: [1.01, 0] },
        { id: 'east3', group: 'a', spot: [1.02, 0] },
        { id: 'north', group: 'b', spot: [0, 1.1] },
        { id: 'west', group: 'c', spot: [-1.2, 0] },
        { id: 'nowhere', group: 'c' },
      ]),
    );

    it('passes over near copies, by its lambda', async () => {
      const varied = nearest(3).diversify();
      expect(await varied.ids()).to.deep.equal(['east', 'west', 'north']);
      expect((await varied.hits())[1].distance).to.be.closeTo(1.44, 1e-6);
      expect(await varied.page({ offset: 1, limit: 1 })).to.deep.nested.include({
        'items[0].id': 'west',
        total: 3,
      });
      expect((await varied.facets('group')).group).to.have.length(3);
      expect(await nearest(3).diversify({ lambda: 1 }).ids()).to.deep.equal(['east', 'east2', 'east3']);
      expect(await nearest(2).diversify({ candidates: 4 }).ids()).to.deep.equal(['east', 'north']);
      expect(
        await t.repository.query().similarTo('spot', 'east', { k: 2 }).diversify({ lambda: 0.3 }).ids(),
      ).to.deep.equal(['east2', 'west']);
    });

    it('names what it lacks', async () => {
      await expectFailure(t.repository.query().diversify().all(), QueryError, /needs nearest\(\)/);
      await expectFailure(
        () => nearest(3).diversify({ lambda: 2 }),
        QueryError,
        /lambda must be a number from 0 to 1/,
      );
      await expectFailure(
        t.repository.query().similarTo('spot', 'nowhere').all(),
        QueryError,
        /has 0 vectors/,
      );
    });
  });
}
