import { expect } from 'chai';
import { QueryError } from 'redis-vector-orm';
import { expectFailure, STORAGES, useRepository } from '../support/database';
import { Product, product } from './product';

const ROWS = [
  product('a', { title: 'fox', body: 'dog cat', spot: [4, 0], look: [1, 0] }),
  product('b', { title: 'dog', body: 'fox cat', spot: [1, 0], look: [1, 1] }),
  product('c', { title: 'cat', body: 'bird cow', spot: [0, 0], look: [0, 1] }),
  product('d', {
    kind: 'toy',
    title: 'fox',
    body: '<b>Running</b> foxes run to the  sea & back',
    spot: [0, 0],
    look: [1, 0],
  }),
];

const scores = (hits) => hits.map(({ id, score }) => [id, Number(score.toFixed(6))]);
const rounded = (pairs) => pairs.map(([id, score]) => [id, Number(score.toFixed(6))]);
const marked = (segments) => segments.map(({ text, match }) => (match ? `[${text}]` : text)).join('');

for (const storage of STORAGES) {
  describe(`ranking, ${storage}`, () => {
    const t = useRepository(Product, { storage });
    const tools = () => t.repository.query().where({ kind: 'tool' });
    const text = { query: 'fox', fields: { title: 100, body: 1 } };
    before(() => t.repository.saveMany(ROWS));

    it('searches all text fields, or those named, by their weights', async () => {
      expect((await tools().search('fox').ids()).sort()).to.deep.equal(['a', 'b']);
      expect(
        await tools()
          .search('fox', { fields: ['body'] })
          .ids(),
      ).to.deep.equal(['b']);
      expect(
        await tools()
          .search('fox', { fields: { title: 100, body: 1 } })
          .ids(),
      ).to.deep.equal(['a', 'b']);
      const hits = await tools()
        .search('fox', { fields: { title: 1, body: 100 } })
        .hits();
      expect(hits.map(({ id }) => id)).to.deep.equal(['b', 'a']);
      expect(hits[0].score).to.be.above(hits[1].score);
    });

    it('needs any word, or all of them across the fields', async () => {
      expect(await tools().search('fox bird').count()).to.equal(3);
      for (const fields of [undefined, { title: 2, body: 1 }]) {
        expect(await tools().search('cat bird', { match: 'all', fields }).ids()).to.deep.equal(['c']);
      }
      expect(await tools().search('').count()).to.equal(3);
      expect(await tools().search('the').count()).to.equal(0);
      await expectFailure(() => tools().search('x', { fields: ['kind'] }), QueryError, /kind is a tag field/);
    });

    it('fuses by reciprocal rank under the filter', async () => {
      const hits = await tools().fuse({ text, vectors: [{ field: 'spot', vector: [0, 0] }] });
      expect(scores(hits)).to.deep.equal(
        rounded([
          ['a', 1 / 61 + 1 / 63],
          ['b', 2 / 62],
          ['c', 1 / 61],
        ]),
      );
      expect(hits[0]).to.include({ distance: 16 });
      expect(hits[0].entity).to.be.instanceOf(Product);
    });

    it('fuses by weighted scaled scores', async () => {
      const hits = await tools().fuse({
        text,
        vectors: [{ field: 'spot', vector: [0, 0], weight: 3 }],
        method: 'weighted',
      });
      const [best, weakest] = await tools().search(text.query, { fields: text.fields }).hits();
      expect(scores(hits)).to.deep.equal(
        rounded([
          ['c', 3 / 4],
          ['b', (3 / 4) * (15 / 16) + weakest.score / best.score / 4],
          ['a', 1 / 4],
        ]),
      );
    });

    it('puts the weakest text match before no match', async () => {
      const fields = { title: 2, body: 1 };
      const fused = await tools().fuse({
        text: { query: 'fox', fields, weight: 99 },
        vectors: [{ field: 'spot', vector: [0, 0] }],
        method: 'weighted',
      });
      // Each shard scores by its own documents, so on a cluster either match can be the weaker.
      const matches = await tools().search('fox', { fields }).ids();
      expect(matches).to.have.members(['a', 'b']);
      expect(fused.map(({ id }) => id)).to.deep.equal([...matches, 'c']);
    });

    it('leaves out of a ranking what is beyond its distance', async () => {
      const vectors = [{ field: 'spot', vector: [0, 0], distance: 4 }];
      expect(scores(await tools().fuse({ vectors, method: 'weighted' }))).to.deep.equal([
        ['c', 1],
        ['b', 0.75],
      ]);
      expect(scores(await tools().fuse({ text, vectors }))).to.deep.equal(
        rounded([
          ['b', 2 / 62],
          ['a', 1 / 61],
          ['c', 1 / 61],
        ]),
      );
      await expectFailure(
        tools().fuse({ vectors: [{ ...vectors[0], distance: -1 }] }),
        QueryError,
        /distance must be/,
      );
    });

    it('fuses several vectors, with a projection, a window and paging', async () => {
      const vectors = [
        { field: 'spot', vector: [0, 0] },
        { field: 'look', vector: [1, 0], weight: 2 },
      ];
      const hits = await tools()
        .select('title')
        .fuse({ text: { query: '' }, vectors, window: 1, rankConstant: 0 });
      expect(hits.map(({ entity, score }) => [entity, score])).to.deep.equal([
        [{ id: 'a', title: 'fox' }, 2],
        [{ id: 'c', title: 'cat' }, 1],
      ]);
      expect((await tools().offset(1).fuse({ vectors, k: 1 })).map(({ id }) => id)).to.deep.equal(['b']);
      await expectFailure(tools().orderBy('price').fuse({ vectors }), QueryError, /own order/);
      await expectFailure(tools().fuse({ vectors: [] }), QueryError, /vectors must be a list/);
    });

    it('highlights as plain segments that join up to the text', async () => {
      const toy = t.repository.query().where({ kind: 'toy' });
      const body = async (query) => marked((await query.highlight('body').hits())[0].highlights.body);
      expect(await body(toy.search('run fox'))).to.equal('<b>[Running]</b> [foxes] [run] to the  sea & back');
      expect(await body(toy.where((p) => p.body.eq('run to the sea')))).to.equal(
        '<b>Running</b> foxes [run] to the  [sea] & back',
      );
      expect(
        await body(toy.where((p) => p.body.like('%bick% fox*').and(p.body.matches('sea cow').not()))),
      ).to.equal('<b>Running</b> [foxes] run to the  sea & [back]');
      expect(await body(toy.where((p) => p.title.matches('fox')))).to.equal(ROWS[3].body);

      const [fused] = await toy.highlight().fuse({ text, vectors: [{ field: 'spot', vector: [0, 0] }] });
      expect(fused.highlights.title).to.deep.equal([{ text: 'fox', match: true }]);
      await expectFailure(toy.select('title').highlight('body').hits(), QueryError, /Select it too/);
    });
  });
}
