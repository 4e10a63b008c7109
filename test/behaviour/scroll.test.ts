import { expect } from 'chai';
import { Id, Numeric, QueryError, Tag, Text, Timestamp, Vector } from 'redis-vector-orm';
import { expectFailure, STORAGES, useRepository } from '../support/database';

class Post {
  @Id() id!: string;
  @Tag({ caseSensitive: true }) tenant!: string;
  @Tag({ sortable: true }) topic!: string;
  @Text() body!: string;
  @Numeric({ optional: true }) votes?: number;
  @Timestamp({ sortable: true }) at!: Date;
  @Vector({ dims: 1, metric: 'l2' }) spot!: number[];
}

const ROWS = Array.from({ length: 60 }, (_, n) => ({
  id: `${['p', 'P', 'é"\\', '😀', '\uffee'][n % 5]}${(n * 37) % 60}`,
  tenant: n % 10 === 0 ? 'b' : 'a',
  topic: ['news', 'sport', '10', '9'][n % 4],
  body: 'a post',
  ...(n % 7 !== 0 && { votes: (n % 3) * 0.1 }),
  at: new Date(1_742_147_139_132 + Math.floor(n / 25)),
  spot: [n % 4],
}));
const bytes = (a, b) => Buffer.compare(Buffer.from(a), Buffer.from(b));
const sorted = (compare, rows = ROWS) =>
  rows.toSorted((a, b) => compare(a, b) || bytes(a.id, b.id)).map(({ id }) => id);

async function scrolled(query, limit, between = async () => {}) {
  const ids = [];
  for (let after; after !== null; await between(ids)) {
    const { items, next } = await query.scroll({ after, limit });
    expect(next === null || (/^[\w-]+$/.test(next) && items.length === limit)).to.equal(true);
    ids.push(...items.map(({ id }) => id));
    after = next;
  }
  return ids;
}

for (const storage of STORAGES) {
  describe(`scroll, ${storage}`, () => {
    const t = useRepository(Post, { storage }, { each: true });
    const query = () => t.repository.query();
    beforeEach(() => t.repository.saveMany(ROWS));

    it('gives each entity once, in any order and then by id, while ties are saved again', async () => {
      const resave = async (ids) =>
        void (await t.repository.saveMany(ROWS.filter((_, n) => (n + ids.length) % 6 === 0)));
      const orders = [
        [query(), () => 0],
        [query().orderBy('at', 'desc'), (a, b) => b.at - a.at],
        [query().orderBy('votes'), (a, b) => (a.votes ?? 9) - (b.votes ?? 9)],
        [
          query().orderBy('votes', 'desc').orderBy('at'),
          (a, b) => (b.votes ?? -9) - (a.votes ?? -9) || a.at - b.at,
        ],
        [query().search('post').orderBy('topic').select('body'), (a, b) => bytes(a.topic, b.topic)],
        [query().nearest('spot', [0]), (a, b) => a.spot[0] - b.spot[0]],
        [query().within('spot', [0], { distance: 100 }), (a, b) => a.spot[0] - b.spot[0]],
      ];
      for (const [ordered, compare] of orders)
        expect(await scrolled(ordered, 7, resave), String(ordered)).to.deep.equal(sorted(compare));
    });

    it('ends with null, and keeps to a filter and to k', async () => {
      const theirs = ROWS.filter(({ tenant }) => tenant === 'b');
      expect(await query().where({ tenant: 'b' }).scroll({ limit: 6 })).to.include({ next: null });
      expect(await scrolled(query().where({ tenant: 'b' }), 3)).to.deep.equal(sorted(() => 0, theirs));
      expect(await scrolled(query().nearest('spot', [0], { k: 15 }), 4)).to.deep.equal(
        sorted((a, b) => a.spot[0] - b.spot[0]).slice(0, 15),
      );
      expect(await query().where({ tenant: 'c' }).scroll()).to.deep.equal({ items: [], next: null });
    });

    it('keeps its place when what it gave is deleted, or new entities come first', async () => {
      const churn = async (ids) => {
        await t.repository.delete(ids.at(-1));
        await t.repository.saveMany(
          Array.from({ length: 15 }, () => ({ ...ROWS[0], id: undefined, topic: '0', at: new Date() })),
        );
      };
      const byTime = await scrolled(query().orderBy('at', 'desc'), 20, churn);
      expect(byTime).to.deep.equal(sorted((a, b) => b.at - a.at));
      await t.repository.deleteWhere({ topic: '0' });
      await t.repository.saveMany(ROWS);
      expect(await scrolled(query().orderBy('topic'), 9, churn)).to.deep.equal(
        sorted((a, b) => bytes(a.topic, b.topic)),
      );
    });

    it('refuses a forged or foreign token', async () => {
      const mine = t.repository.scope({ tenant: 'a' }).query().orderBy('at');
      const { next } = await mine.scroll({ limit: 2 });
      const forged = next.slice(0, 16) + Buffer.from('["p1",0,"0] | *"]').toString('base64url');
      for (const after of [forged, next.slice(0, -2), 'x', 5, {}])
        await expectFailure(mine.scroll({ after }), QueryError, /not a token of this query/, 'INVALID_TOKEN');
      for (const other of [
        t.repository.scope({ tenant: 'b' }).query().orderBy('at'),
        mine.orderBy('at', 'desc'),
        mine.where({ topic: 'news' }),
      ])
        await expectFailure(
          other.scroll({ after: next }),
          QueryError,
          /same filter and order/,
          'INVALID_TOKEN',
        );
    });

    it('refuses an order that holds no place', async () => {
      await expectFailure(query().search('post').scroll(), QueryError, /Add orderBy/);
      await expectFailure(query().offset(1).scroll(), QueryError, /cannot follow offset/);
      await expectFailure(query().scroll({ limit: 0 }), QueryError, /limit must be/);
    });
  });
}
