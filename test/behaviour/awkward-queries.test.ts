import { expect } from 'chai';
import { and, Id, not, Numeric, or, QueryError, raw, Tag, Text, Vector } from 'redis-vector-orm';
import { expectFailure, isCluster, STORAGES, useRepository } from '../support/database';
import { idsWhere, Product, product, range } from './product';

const TEXTS = ['how to work', 'mail a@example.org now', 'a well-known C++ book', 'the', 'work how'];

class Sorted {
  @Id() id!: string;
  @Tag({ optional: true }) plain?: string;
  @Tag({ optional: true, sortable: true }) sortable?: string;
  @Text({ optional: true }) about?: string;
  @Numeric({ optional: true }) weight?: number;
  @Numeric() __distance!: number;
  @Tag({ optional: true }) as?: string;
  @Vector({ dims: 1, metric: 'l2', algorithm: 'flat' }) distance!: number[];
}

for (const storage of STORAGES) {
  describe(`awkward queries, ${storage}`, () => {
    const t = useRepository(Product, { storage });
    const matching = (where) => idsWhere(t.repository, where);
    const everything = 300;
    before(() =>
      t.repository.saveMany(
        range(everything).map((n) =>
          product(`p${n}`, {
            kind: `tag${n}`,
            price: n,
            body: TEXTS[n] ?? `word${n}`,
            spot: [n, 0],
            look: [1, n],
          }),
        ),
      ),
    );

    it('finds a phrase that holds a stopword', async () => {
      expect(await matching((p) => p.body.eq('how to work'))).to.deep.equal(['p0']);
    });

    it('finds part of a text that starts or ends with a stopword', async () => {
      expect(await matching((p) => p.body.contains('a well-kno'))).to.deep.equal(['p2']);
      expect(await matching((p) => p.body.startsWith('how to'))).to.deep.equal(['p0', 'p4']);
    });

    it('splits text as the indexer does', async () => {
      for (const [text, id] of [
        ['a@example.org', 'p1'],
        ['well-known', 'p2'],
        ['C++', 'p2'],
      ]) {
        expect(await matching((p) => p.body.eq(text))).to.deep.equal([id]);
        expect(await matching((p) => p.body.matches(text))).to.deep.equal([id]);
      }
    });

    it('matches nothing with stopwords or punctuation alone, and everything with their negation', async () => {
      const { body, price } = t.repository.fields;
      for (const clause of [
        body.eq('the'),
        body.matches('to be'),
        body.like('the|a'),
        body.fuzzy('the'),
        body.matches('?!'),
        body.contains(' '),
      ]) {
        expect(await matching(clause)).to.deep.equal([]);
        expect(await matching(clause.and(price.lte(2)))).to.deep.equal([]);
        expect(await t.repository.query().where(clause).nearest('spot', [0, 0]).ids()).to.deep.equal([]);
        expect(
          await t.repository.query().where(clause).within('spot', [0, 0], { distance: 9 }).ids(),
        ).to.deep.equal([]);
        expect(await t.repository.count(clause.not())).to.equal(everything);
      }
    });

    it('refuses a pattern of stars alone', async () => {
      for (const where of [(p) => p.body.like('*'), (p) => p.kind.like('*')])
        await expectFailure(matching(where), QueryError, /at least one character/);
    });

    it('gives every match of a prefix with too many terms, unless partial results are allowed', async function () {
      // Each shard has its own cap, and holds only a part of the terms.
      if (await isCluster(t.db)) this.skip();
      for (const [where, count] of [
        [(p) => p.kind.startsWith('tag'), everything],
        [(p) => p.body.startsWith('word'), everything - TEXTS.length],
      ]) {
        const query = t.repository.query().where(where);
        expect(await query.all()).to.have.length(count);
        expect(await query.allowPartial().ids()).to.have.length(200);
      }
    });

    it('matches nothing with an empty range', async () => {
      expect(await matching((p) => p.price.between(5, 1))).to.deep.equal([]);
      expect(await matching((p) => p.price.between(5, 5, { inclusive: false }))).to.deep.equal([]);
      expect(await t.repository.count((p) => p.price.between(5, 1).not())).to.equal(everything);
    });

    it('simplifies * inside and, or and not', async () => {
      const one = t.repository.fields.price.eq(1);
      expect(await matching(and(raw('*'), one))).to.deep.equal(['p1']);
      expect(await t.repository.count(or(raw('*'), one))).to.equal(everything);
      expect(await matching(not(raw('*')))).to.deep.equal([]);
    });

    it('brackets the whole filter of a KNN query', async () => {
      const query = t.repository.query().where((p) => p.price.lte(1).or(p.price.between(3, 4)));
      expect(await query.nearest('spot', [9, 0], { k: 3 }).ids()).to.deep.equal(['p4', 'p3', 'p1']);
    });

    it('flattens long chains, and takes a list of 5,000', async () => {
      const { price, kind } = t.repository.fields;
      expect(
        await t.repository.count(range(400).reduce((chain, n) => chain.or(price.eq(n * 2)), price.eq(0))),
      ).to.equal(150);
      expect(await t.repository.count(kind.in(range(5000).map((n) => `tag${n + 100}`)))).to.equal(200);
      expect(await t.repository.count(price.notIn(range(5000).map((n) => n + 100)))).to.equal(100);
    });

    it('gives k rows, nearest first', async () => {
      expect(await t.repository.query().nearest('spot', [299, 0], { k: 12 }).ids()).to.deep.equal(
        range(12).map((n) => `p${299 - n}`),
      );
    });

    it('names an option that does not fit, and leaves out one with no effect', async () => {
      const query = t.repository.query();
      await expectFailure(
        () => query.nearest('spot', [0, 0], { efRuntime: 5 }),
        QueryError,
        /efRuntime is for hnsw, but .*spot is flat/,
      );
      await expectFailure(
        () => query.within('spot', [0, 0], { distance: 1, epsilon: 1 }),
        QueryError,
        /epsilon is for hnsw/,
      );
      expect(
        await query.nearest('spot', [0, 0], { k: 1, policy: 'batches', batchSize: 2 }).ids(),
      ).to.deep.equal(['p0']);
      expect(
        await query
          .where({ price: 3 })
          .nearest('look', [1, 0], { policy: 'adhoc', efRuntime: 9, batchSize: 2 })
          .ids(),
      ).to.deep.equal(['p3']);
    });

    it('offers no vector range as a filter, so none can be negated', async () => {
      await expectFailure(
        matching((p) => p.spot.within([0, 0], 1).not()),
        QueryError,
        /spot is a vector, which query\(\)/,
      );
    });

    it('gives every group of a long aggregation', async () => {
      expect(
        await t.repository
          .query()
          .groupBy('kind')
          .aggregate((m) => ({ n: m.count() }), { orderBy: 'n' }),
      ).to.have.length(everything);
    });
  });

  describe(`sorting tags, and fields named like the engine's own words, ${storage}`, () => {
    const t = useRepository(Sorted, { storage });
    before(() =>
      t.repository.saveMany(
        ['apple', 'Banana', 'cherry', undefined].map((tag, n) => ({
          id: `p${n}`,
          plain: tag,
          sortable: tag,
          as: tag,
          __distance: 9 - n,
          distance: [n],
        })),
      ),
    );

    it('ignores case only when sortable in a hash, and puts missing values last', async () => {
      const ascending = storage === 'hash' ? ['p0', 'p1', 'p2'] : ['p1', 'p0', 'p2'];
      const order = (field, direction) => t.repository.query().orderBy(field, direction);
      // A cluster's sort by several fields does not use the sortable copy.
      const tieBreaks = (await isCluster(t.db)) ? [] : [(query) => query.orderBy('__distance')];
      for (const tieBreak of [(query) => query, ...tieBreaks]) {
        expect(await tieBreak(order('plain', 'asc')).ids()).to.deep.equal(['p1', 'p0', 'p2', 'p3']);
        expect(await tieBreak(order('sortable', 'asc')).ids()).to.deep.equal([...ascending, 'p3']);
        expect(await tieBreak(order('sortable', 'desc')).ids()).to.deep.equal([
          ...ascending.toReversed(),
          'p3',
        ]);
      }
    });

    it('keeps the saved spelling of a sortable tag', async () => {
      const groups = await t.repository
        .query()
        .groupBy('sortable')
        .aggregate(() => ({}));
      expect(groups.map(({ sortable }) => sortable)).to.deep.equal(['Banana', 'apple', 'cherry', null]);
      expect(
        await t.repository
          .query()
          .where({ as: 'banana' })
          .orderBy('sortable')
          .select('sortable', 'as')
          .first(),
      ).to.deep.equal({ id: 'p1', sortable: 'Banana', as: 'Banana' });
    });

    it("keeps a field apart from the distance's alias", async () => {
      const [hit] = await t.repository.query().nearest('distance', [5], { k: 1 }).hits();
      expect(hit.distance).to.equal(4);
      expect({ ...hit.entity }).to.deep.equal({ id: 'p3', __distance: 6, distance: [3] });
    });
  });
}
