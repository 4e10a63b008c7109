import { expect } from 'chai';
import { Id, Numeric, QueryError, Tag, Text, Vector } from 'redis-vector-orm';
import { expectFailure, STORAGES, streamedIds, useRepository } from '../support/database';

class Note {
  @Id() id!: string;
  @Tag() owner!: string;
  @Text() body!: string;
  @Numeric() rank!: number;
  @Vector({ dims: 1, metric: 'l2' }) spot!: number[];
}

class IndexedNote extends Note {
  @Id({ indexed: true }) override id = undefined;
}

const IDS = ['a', 'A', ' a', 'x} | *', 'ü'.repeat(3000), 'plain'];
const ROWS = IDS.map((id, rank) => ({
  id,
  owner: rank % 2 ? 'bob' : 'ann',
  body: 'some\ntext',
  rank,
  spot: [rank],
}));

for (const storage of STORAGES) {
  for (const shape of [Note, IndexedNote]) {
    describe(`the id in filters, ${storage}, ${shape.name}`, () => {
      const t = useRepository(shape, { storage }, { each: true });
      const where = (filter) => t.repository.query().where(filter);
      const ranks = async (filter) => (await where(filter).orderBy('rank').all()).map(({ rank }) => rank);
      beforeEach(() => t.repository.saveMany(ROWS));

      it('finds exactly that id, beside other clauses', async () => {
        for (const [rank, id] of IDS.entries()) expect(await ranks({ id })).to.deep.equal([rank]);
        expect(await t.repository.findOne({ id: 'a', owner: 'ann' })).to.include({ rank: 0 });
        expect(await t.repository.findOne({ id: 'a', owner: 'bob' })).to.equal(null);
        expect(await ranks((n) => n.id.in(['A', 'plain', 'none']).and(n.body.eq('some text')))).to.deep.equal(
          [1, 5],
        );
        expect(await ranks((n) => n.id.eq('a').or(n.id.eq('A')).and(n.id.ne('a')))).to.deep.equal([1]);
        expect(await ranks((n) => n.id.eq('a').and(n.id.eq('A')))).to.deep.equal([]);
        await expectFailure(
          t.repository.findOne({ id: undefined, owner: 'ann' }),
          QueryError,
          /id with an empty value/,
        );
      });

      it('leaves ids out of every kind of result', async () => {
        const others = where((n) => n.id.notIn(['a', 'A', 'none']));
        expect(await others.count()).to.equal(4);
        expect(await others.where({ owner: 'ann' }).count()).to.equal(2);
        expect(await others.orderBy('rank').select('rank').page({ offset: 1, limit: 1 })).to.deep.equal({
          items: [{ id: IDS[3], rank: 3 }],
          total: 4,
        });
        expect(await streamedIds(others.orderBy('owner').orderBy('rank'))).to.deep.equal(
          [2, 4, 3, 5].map((at) => IDS[at]),
        );
        expect(await others.nearest('spot', [0], { k: 2 }).ids()).to.deep.equal(IDS.slice(2, 4));
        expect(await others.within('spot', [0], { distance: 5 }).ids()).to.deep.equal([' a']);
        expect(await others.aggregate((m) => ({ sum: m.sum('rank') }))).to.deep.equal({ sum: 14 });
        expect(
          await others.fuse({ text: { query: 'text' }, vectors: [{ field: 'spot', vector: [0] }] }),
        ).to.have.length(4);
        expect(await t.repository.deleteWhere((n) => n.id.ne('a').and(n.owner.eq('ann')))).to.equal(2);
        expect(await ranks(null)).to.deep.equal([0, 1, 3, 5]);
      });

      it('needs the id in the index beside another field in an or', async () => {
        const either = (n) => n.id.in([' a', IDS[4]]).or(n.rank.eq(5));
        if (shape === Note)
          return void (await expectFailure(ranks(either), QueryError, /@Id\(\{ indexed: true \}\)/));
        expect(await ranks(either)).to.deep.equal([2, 4, 5]);
        // As a release without the option writes it.
        await (storage === 'hash' ? t.raw('HDEL', ' a', '__id') : t.raw('JSON.DEL', ' a', '$.__id'));
        expect(await ranks(either)).to.deep.equal([2, 4, 5]);
        expect(await ranks((n) => either(n).not())).to.deep.equal([0, 1, 3]);
      });
    });
  }
}
