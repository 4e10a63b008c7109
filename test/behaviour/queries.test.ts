import { expect } from 'chai';
import { connect, Id, optional, QueryError, Vector } from 'redis-vector-orm';
import {
  expectFailure,
  failure,
  openRepository,
  STORAGES,
  TEST_URL,
  testEntity,
  useRepository,
} from '../support/database';
import { Product, product, range } from './product';

const ids = (...numbers) => numbers.map((n) => `p${n}`);

for (const storage of STORAGES) {
  describe(`query steps, ${storage}`, () => {
    const t = useRepository(Product, { storage });
    const query = () => t.repository.query();
    before(() =>
      t.repository.saveMany(
        range(30).map((n) =>
          product(`p${n}`, {
            kind: n % 2 ? 'odd' : 'even',
            price: n,
            spot: [n, 0],
            look: [1, n],
            body: n < 3 ? 'red fox' : 'dog',
          }),
        ),
      ),
    );

    it('returns every match without a limit', async () => {
      expect(await query().all()).to.have.length(30);
    });

    it('finds the nearest among the matches, with distance and similarity', async () => {
      const hits = await query()
        .where({ kind: 'odd' })
        .nearest('spot', [4.5, 0], { k: 2 })
        .select('kind')
        .hits();
      expect(hits).to.deep.equal([
        { id: 'p5', entity: { id: 'p5', kind: 'odd' }, distance: 0.25, similarity: 0.8 },
        { id: 'p3', entity: { id: 'p3', kind: 'odd' }, distance: 2.25, similarity: 1 / 3.25 },
      ]);
      const [opposite] = await query().where({ price: 0 }).nearest('look', [-1, 0]).hits();
      expect(opposite).to.include({ distance: 2, similarity: 0 });
      expect(await query().nearest('spot', [0, 0]).ids()).to.deep.equal(ids(...range(10)));
      expect(await query().nearest('spot', [0, 0], { k: 0 }).all()).to.deep.equal([]);
    });

    it('pages, counts and sorts within the k nearest', async () => {
      const nearest = query().nearest('spot', [0, 0], { k: 5 });
      expect(await nearest.count()).to.equal(5);
      expect(await nearest.offset(3).ids()).to.deep.equal(ids(3, 4));
      expect(await nearest.limit(2).ids()).to.deep.equal(ids(0, 1));
      expect(await nearest.orderBy('price', 'desc').limit(2).ids()).to.deep.equal(ids(4, 3));
      const sorted = await nearest.orderBy('kind').orderBy('price', 'desc').hits();
      expect(sorted.map(({ id, distance }) => [id, distance])).to.deep.equal([
        ['p4', 16],
        ['p2', 4],
        ['p0', 0],
        ['p3', 9],
        ['p1', 1],
      ]);
    });

    it('finds a range, which a later call replaces', async () => {
      const wide = query().within('spot', [10.25, 0], { distance: 4 });
      expect(await wide.ids()).to.deep.equal(ids(10, 11, 9, 12));
      expect(await wide.within('spot', [10.25, 0], { distance: 0.6 }).ids()).to.deep.equal(ids(10, 11));
      expect(await wide.where((p) => p.price.eq(9).or(p.price.eq(20))).ids()).to.deep.equal(ids(9));
      expect(await wide.nearest('spot', [0, 0], { k: 2 }).ids()).to.deep.equal(ids(9, 10));
      expect(await wide.count()).to.equal(4);
      expect(await query().within('look', [1, 0], { distance: 0.3, epsilon: 0.5 }).ids()).to.deep.equal(
        ids(0, 1),
      );
    });

    it('sends runtime parameters', async () => {
      const tuned = query()
        .where({ kind: 'even' })
        .nearest('look', [1, 0], { k: 2, efRuntime: 50, policy: 'batches', batchSize: 4 });
      expect(tuned.toCommand()[2]).to.equal(
        '(@kind:{even})=>[KNN 2 @look $vector HYBRID_POLICY BATCHES BATCH_SIZE 4 EF_RUNTIME 50 AS __distance]',
      );
      expect(await tuned.ids()).to.deep.equal(ids(0, 2));
    });

    it('selects and omits', async () => {
      const third = query().where({ price: 3 });
      expect(await third.select('price', 'spot', 'title').all()).to.deep.equal([
        { id: 'p3', price: 3, spot: [3, 0] },
      ]);
      expect(await third.select('spot', 'title').all()).to.deep.equal([{ id: 'p3', spot: [3, 0] }]);
      expect(await third.select('title').all()).to.deep.equal([{ id: 'p3' }]);
      expect(await third.select('id').all()).to.deep.equal([{ id: 'p3' }]);
      expect(await third.omit('spot', 'look').omit('body').all()).to.deep.equal([
        { id: 'p3', kind: 'odd', price: 3 },
      ]);
    });

    it('sorts and pages', async () => {
      const byPrice = query().orderBy('price', 'desc');
      expect(await byPrice.offset(5).limit(2).ids()).to.deep.equal(ids(24, 23));
      expect(await byPrice.offset(28).ids()).to.deep.equal(ids(1, 0));
      expect(await byPrice.limit(0).all()).to.deep.equal([]);
      expect((await byPrice.offset(1).first()).id).to.equal('p28');
      expect(await byPrice.select().page({ offset: 29, limit: 5 })).to.deep.equal({
        items: [{ id: 'p0' }],
        total: 30,
      });
      expect(await byPrice.page({ offset: 99, limit: 5 })).to.deep.equal({ items: [], total: 30 });
      expect(await query().orderBy('kind', 'desc').orderBy('price').offset(14).limit(2).ids()).to.deep.equal(
        ids(29, 0),
      );
      expect(await byPrice.limit(2).count()).to.equal(30);
      expect(await byPrice.limit(5_000_000).ids()).to.have.length(30);
    });

    it('scores with the scorer that is named', async () => {
      const boosted = query()
        .where((p) => optional(p.body.matches('fox')))
        .withScores();
      const scores = async (scorer) => (await boosted.scorer(scorer).hits()).map(({ score }) => score);
      const [standard, older] = [await scores('BM25STD'), await scores('BM25')];
      expect(standard.filter((score) => score > 0)).to.have.length(3);
      expect(standard).to.have.length(30);
      expect(standard[0]).to.not.equal(older[0]);
      await expectFailure(boosted.scorer('NOPE').hits(), QueryError, /NOPE/);
    });

    it('gives the same answer in each dialect', async () => {
      const base = query()
        .where((p) => p.price.gt(4))
        .orderBy('price');
      for (const dialect of [3, 4]) {
        expect(await base.dialect(dialect).page({ limit: 2 })).to.deep.equal(await base.page({ limit: 2 }));
        expect(await base.dialect(dialect).count()).to.equal(25);
      }
    });

    it('prints and explains itself', async () => {
      const nearest = query().where({ kind: 'odd' }).nearest('spot', [1, 0], { k: 3 }).timeout(900);
      expect(String(nearest)).to.equal(
        `FT.SEARCH ${t.name} "(@kind:{odd})=>[KNN 3 @spot $vector AS __distance]" SORTBY __distance ASC LIMIT 0 3 TIMEOUT 900 PARAMS 2 vector <8 bytes> DIALECT 2`,
      );
      expect(await t.db.command(nearest.toCommand())).to.deep.include('total_results');
      expect(await nearest.explain()).to.match(/odd/);
    });

    it('names a wrong argument', async () => {
      const wrong = [
        [(q) => q.nearest('price', [1, 0]), /price is a numeric field, and this takes: vector/],
        [(q) => q.nearest('spot', [1]), /must have 2 elements, not 1/],
        [(q) => q.nearest('spot', undefined), /array or typed array of 2 numbers, not undefined/],
        [(q) => q.nearest('spot', [1, 0], { k: '5' }), /k must be a whole number.*"5"/],
        [(q) => q.within('spot', [1, 0], { distance: -1 }), /distance must be a number of 0 or more/],
        [(q) => q.within('spot', [1, 0], {}), /distance is required/],
        [(q) => q.select('prise'), /no field "prise"/],
        [(q) => q.orderBy('labels'), /list of values/],
        [(q) => q.orderBy('price', 'down'), /"asc", "desc"/],
        [(q) => q.limit(1.5), /whole number/],
        [(q) => q.offset(-1), /whole number/],
        [(q) => q.dialect(1), /one of 2, 3, 4/],
      ];
      for (const [step, message] of wrong)
        await expectFailure(() => step(query()), QueryError, message, 'INVALID_QUERY');
    });
  });

  describe(`vector types, ${storage}`, () => {
    const DISTANCES = { cosine: 1 - 11 / (Math.sqrt(5) * 5), l2: 8, ip: -10 };
    for (const type of ['float32', 'float64', 'float16', 'bfloat16', 'int8', 'uint8']) {
      it(`stores and measures ${type} under each metric and algorithm`, async () => {
        class Shape {
          @Id() id!: string;
          @Vector({
            dims: 2,
            type,
            metric: 'cosine',
            algorithm: 'hnsw',
            m: 8,
            efConstruction: 50,
            efRuntime: 20,
          })
          cosine;
          @Vector({ dims: 2, type, metric: 'l2', algorithm: 'flat', typedArray: true }) l2;
          @Vector({ dims: 2, type, metric: 'ip' }) ip;
        }
        const { db, repository, dispose } = await openRepository(Shape, { storage });
        try {
          await repository.save({ id: 'a', cosine: new Float64Array([1, 2]), l2: [1, 2], ip: [1, 2] });
          const { versions, workers } = await db.server();
          const losesNorms = versions.search.startsWith('8.0.') && workers > 0 && type.endsWith('int8');
          for (const [metric, distance] of Object.entries(DISTANCES)) {
            if (losesNorms && metric === 'cosine') {
              const error = await failure(repository.query().nearest(metric, [3, 4]).hits());
              expect(error.code).to.equal('UNSUPPORTED');
              continue;
            }
            const [hit] = await repository
              .query()
              .nearest(metric, new Uint8Array([3, 4]))
              .hits();
            expect(hit.distance).to.be.closeTo(distance, 0.01);
            expect('similarity' in hit).to.equal(metric !== 'ip');
            expect(hit.entity.cosine).to.deep.equal([1, 2]);
            expect(hit.entity.l2).to.deep.equal(
              new ({ float64: Float64Array, int8: Int8Array, uint8: Uint8Array }[type] ?? Float32Array)([
                1, 2,
              ]),
            );
          }
        } finally {
          await dispose();
        }
      });
    }
  });
}

describe('a missing index', () => {
  it('gets one error, which says how to create it', async () => {
    const entity = testEntity(Product);
    const db = await connect({ url: TEST_URL, entities: [entity] });
    try {
      const query = db.repository(entity).query();
      for (const run of [
        () => query.all(),
        () => query.count(),
        () => query.stream().next(),
        () => query.facets('kind'),
        () => query.explain(),
      ]) {
        await expectFailure(run, QueryError, /does not exist.*synchronize/, 'INDEX_MISSING');
      }
    } finally {
      await db.close();
    }
  });
});
