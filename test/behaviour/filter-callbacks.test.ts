import { expect } from 'chai';
import { and, not, or, QueryError, raw } from 'redis-vector-orm';
import { expectFailure, STORAGES, useRepository } from '../support/database';
import { idsWhere, Product, product } from './product';

for (const storage of STORAGES) {
  describe(`&& and || in a filter callback, ${storage}`, () => {
    const t = useRepository(Product, { storage });
    before(() =>
      t.repository.saveMany([
        product('a1', { kind: 'a', price: 1 }),
        product('a2', { kind: 'a', price: 2 }),
        product('b1', { kind: 'b', price: 1 }),
      ]),
    );
    const [yes, no] = JSON.parse('[true, false]');
    const mine = (p) => p.kind.eq('a');
    const mineIf = (p, wanted) => (wanted ? mine(p) : null);
    const policy = {
      mine(p) {
        return p.kind.eq('a') && p.price.eq(1);
      },
    };

    it('is refused between filters, and deletes nothing', async () => {
      const wrong = [
        (p) => p.kind.eq('a') && p.price.eq(1),
        (p) => yes && p.kind.eq('a') && p.price.eq(1),
        (p) => p.price.gt(0).and(p.kind.eq('a') && p.price.eq(1)),
        (p) => p.kind.eq('a').or(p.kind.eq('c')) && p.price.eq(1),
        (p) => not(p.kind.eq('b')) && p.price.eq(1),
        (p) => (yes ? p.kind.eq('a') : p.kind.eq('b')) && p.price.eq(1),
        (p) => (yes ? p.kind.eq('a') : null) && p.price.eq(1),
        (p) => p.kind.eq('a') && { price: 1 },
        ({ kind, price: cost }) => kind.eq('a') && cost.eq(1),
        (p) => mine(p) && p.price.eq(1),
        (p) => raw('@kind:{a}') && p.price.eq(1),
        () => t.repository.fields.kind.eq('a') && t.repository.fields.price.eq(1),
        (p) => or(...['a'].map((kind) => p.kind.eq(kind) && p.price.eq(1))),
        function (p) {
          const { kind } = p;
          const owned = kind.eq('a');
          return owned && p.price.eq(1);
        },
        (p) => (p.kind.eq('a') && p.price.eq(1)) || p.price.eq(2),
        policy.mine,
      ];
      for (const where of wrong) {
        await expectFailure(t.repository.deleteWhere(where), QueryError, /&&.*\.and\(/, 'INVALID_QUERY');
        await expectFailure(t.repository.count(where), QueryError, /&&.*\.and\(/);
      }
      await expectFailure(
        t.repository.find((p) => p.kind.eq('a') || p.price.eq(1)),
        QueryError,
        /\|\|.*\.or\(/,
      );
      await expectFailure(
        t.repository.find((p) => and(!p.kind.eq('a'), p.price.eq(1))),
        QueryError,
        /\.not\(/,
      );
      expect(await t.repository.count()).to.equal(3);
    });

    it('leaves a callback free to choose between filters', async () => {
      const isAllowed = (user) => user === 'ada';
      const right = [
        (p) => (yes && !no ? p.kind.eq('a') : p.kind.eq('b')),
        (p) => yes && p.kind.eq('a'),
        (p) => (no && p.kind.eq('b')) || p.kind.eq('a'),
        (p) => and(p.kind.eq('a'), no && p.price.eq(1), yes && p.price.gt(0)),
        (p) => p.kind.eq(no || 'a').and(p.kind.ne('a && b')),
        (p) => mineIf(p, no) || mine(p),
        (p) => and(mine(p), mineIf(p, no) && p.price.eq(1)),
        (p) => (no || yes) && { kind: String(p.kind.eq('a')) && 'a' },
        (p) => ({ a: p.kind.eq('a'), b: p.kind.eq('b') })[(yes && 'a') || 'b'],
        (p) => {
          const [a, b] = [p.kind.eq('a'), p.kind.eq('b')];
          return (isAllowed('ada') && yes && a) || b;
        },
        (p) => {
          const a = p.kind.eq('a');
          const b = p.kind.eq('b');
          return isAllowed('ada') && !no ? a : b;
        },
        (p) => {
          const owned = mineIf(p, yes);
          const cheap = p.price.eq(1);
          return (owned && owned.and(p.price.gt(0))) || cheap;
        },
        (p) => {
          const owned = mineIf(p, yes);
          const cheap = p.price.eq(1);
          return owned && yes ? owned : cheap;
        },
        (p) => {
          let filter = p.kind.eq('b');
          if (yes) filter = null;
          return filter || p.kind.eq('a');
        },
        (p) => p.kind.in([new Set('a')].filter((p) => p.has('a') && !p.has('b')).flatMap((set) => [...set])),
        (p) => {
          const a = p.kind.eq('a');
          const b = p.price.gt(0);
          if (!a || !b) return null;
          return (a && b && a.and(b)) || null;
        },
        (...all) => all.find((other) => !other) || mine(all[0]),
        mine.bind(null),
      ];
      for (const where of right)
        expect(await idsWhere(t.repository, where), String(where)).to.deep.equal(['a1', 'a2']);
    });
  });
}
