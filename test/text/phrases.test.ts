import { expect } from 'chai';
import { STORAGES, streamedIds } from '../support/database';
import { usePages } from './support';

for (const storage of STORAGES) {
  describe(`a phrase that another field holds, ${storage}`, () => {
    const t = usePages(storage);
    const phrase = (p) => p.title.eq('new york');

    beforeEach(() =>
      t.repository.saveMany([
        { id: 'false', title: 'York has new shops', body: 'New York', rank: 1, file: 'x', spot: [0, 0] },
        { id: 'across', title: 'York is new', body: 'York', rank: 2, file: 'x', spot: [1, 0] },
        {
          id: 'wrapped',
          title: 'York has\nnew shops',
          body: 'in New\nYork',
          rank: 3,
          file: 'x',
          spot: [2, 0],
        },
        { id: 'both', title: 'New\nYork', body: 'New York', rank: 4, file: 'x', spot: [3, 0] },
        { id: 'true', title: 'In New York', body: 'shops', rank: 5, file: 'x', spot: [4, 0] },
      ]),
    );

    it('does not match, however the query is read', async () => {
      const query = t.repository.query().where(phrase);
      expect(await t.ids(phrase)).to.deep.equal(['both', 'true']);
      expect(await query.count()).to.equal(2);
      expect(await streamedIds(query.orderBy('rank', 'desc'))).to.deep.equal(['true', 'both']);
      expect(await query.orderBy('file').orderBy('rank').limit(1).ids()).to.deep.equal(['both']);
      expect(await query.nearest('spot', [0, 0], { k: 1 }).ids()).to.deep.equal(['both']);
      expect(await query.within('spot', [0, 0], { distance: 10 }).ids()).to.deep.equal(['both']);
      expect(await query.aggregate((m) => ({ sum: m.sum('rank') }))).to.deep.equal({ sum: 9 });
      expect(await query.facets('file')).to.deep.equal({ file: [{ value: 'x', count: 2 }] });
    });

    it('is right under not and or', async () => {
      expect(await t.ids((p) => p.title.ne('new york'))).to.deep.equal(['across', 'false', 'wrapped']);
      expect(await t.ids((p) => phrase(p).or(p.rank.eq(2)))).to.deep.equal(['across', 'both', 'true']);
      expect(await t.ids((p) => p.body.eq('new york').and(phrase(p).not()))).to.deep.equal([
        'false',
        'wrapped',
      ]);
      expect(await t.ids((p) => phrase(p).and(p.rank.lt(4)))).to.deep.equal([]);
    });

    it('needs a repeated word twice', async () => {
      await t.saveBodies({ once: 'bora', twice: 'Bora\nBora' });
      expect(await t.ids((p) => p.body.eq('bora bora'))).to.deep.equal(['twice']);
    });

    it('deletes only the true matches', async () => {
      expect(await t.repository.deleteWhere(phrase)).to.equal(2);
      expect(await t.repository.deleteWhere((p) => phrase(p).not().and(p.rank.lt(3)))).to.equal(2);
      expect(await t.repository.query().ids()).to.deep.equal(['wrapped']);
    });
  });
}
