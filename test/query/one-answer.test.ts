import { expect } from 'chai';
import { GeoPoint, Numeric, OrmError, Stored, Tag, Text, Timestamp, Vector } from '../../src';
import { range } from '../behaviour/product';
import { useSandboxes } from '../migration/support/sandbox';
import { failure, STORAGES, streamedIds } from '../support/database';
import {
  expectRightOrRefused,
  idsOf,
  scrolledIds,
  service,
  shapeOf,
  useWarnings,
} from './support/deployment';

const SPOT = Vector({ dims: 2, metric: 'l2', algorithm: 'flat' });
const padded = (n) => String(n).padStart(4, '0');

for (const storage of STORAGES) {
  for (const copies of [true, false]) {
    describe(`ways to run a query that once disagreed, ${storage}, ${copies ? 'with' : 'without'} copies`, () => {
      const sandbox = useSandboxes();
      useWarnings();

      async function open(fields, entities, defaults = {}) {
        const box = sandbox();
        const opened = service(box, shapeOf(fields, defaults), { storage });
        await (copies ? opened.sync() : opened.syncWithoutCopies());
        await opened.rows.saveMany(entities);
        return { box, ...opened };
      }

      for (const sortable of [undefined, true]) {
        describe(`a ${sortable ? 'sortable' : 'plain'} number with a default, which one stored entity lacks`, () => {
          async function openAccounts() {
            const accounts = range(40).map((n) => ({ id: `u${padded(n)}`, name: 'x', credits: 200 + n }));
            const fields = { name: Tag(), credits: Numeric({ sortable }) };
            const { box, rows } = await open(fields, accounts, { credits: 100 });
            await (storage === 'hash'
              ? box.onDocument('HDEL', 'u0000', 'credits')
              : box.onDocument('JSON.DEL', 'u0000', '$.credits'));
            return rows;
          }

          it('is scrolled in full, in the order of all()', async () => {
            const rows = await openAccounts();
            for (const direction of ['asc', 'desc']) {
              const query = rows.query().orderBy('credits', direction);
              const all = await query.ids();
              expect(all).to.have.length(40);
              for (const limit of [1, 7, 39, 40]) expect(await scrolledIds(query, limit)).to.deep.equal(all);
            }
          });

          it('has the same figures with and without a clause on the id', async () => {
            const rows = await openAccounts();
            const figures = (query) =>
              query.aggregate((m) => ({ min: m.min('credits'), sum: m.sum('credits'), n: m.count() }));
            const plain = await figures(rows.query());
            expect(plain.min).to.be.oneOf([100, 201]);
            expect(await figures(rows.query().where((e) => e.id.ne('nobody')))).to.deep.equal(plain);
          });
        });
      }

      it('keeps to the id in the command of a query with two sort keys', async () => {
        const entities = range(5).map((n) => ({ id: `row${n}`, a: n, b: n }));
        const { box, rows } = await open({ a: Numeric(), b: Numeric() }, entities);
        const query = rows.query().where({ id: 'row3' }).orderBy('a').orderBy('b');
        const run = async () => {
          const reply = await box.connection.send(query.toCommand());
          return [...new Set([reply].flat(9).join(' ').match(/row\d/g))];
        };
        expect(await run()).to.deep.equal(['row3']);
        expect(await query.ids()).to.deep.equal(['row3']);
        expect(await run()).to.deep.equal(['row3']);
      });

      it('gives the same sorted neighbours by all() and scroll()', async () => {
        const entities = range(40).map((n) => ({ id: `p${n}`, age: (n * 7) % 40, spot: [n, 0] }));
        const { rows } = await open({ age: Numeric(), spot: SPOT }, entities);
        const query = rows.query().nearest('spot', [0, 0]).orderBy('age').limit(20);
        const all = idsOf(await query.all());
        expect(all).to.have.length(20);
        expect(idsOf((await query.scroll()).items)).to.deep.equal(all);
        expect(await scrolledIds(query, undefined)).to.deep.equal(all);
      });

      describe('8 chunks that another connection replaces under new ids', () => {
        const vectors = [{ field: 'spot', vector: [0, 0] }];
        const READS = {
          fuse: (query) => query.fuse({ text: { query: 'fox' }, vectors }),
          within: (query) => query.within('spot', [0, 0], { distance: 1000 }).all(),
          diversify: (query) => query.nearest('spot', [0, 0], { k: 8 }).diversify().all(),
          scroll: async (query) => (await query.scroll()).items,
          'a sorted scroll': async (query) => (await query.orderBy('n').scroll()).items,
          'two sort keys': (query) => query.orderBy('file').orderBy('n').all(),
          'a page by two sort keys': (query) => query.orderBy('file').orderBy('n').limit(10).all(),
        };
        const chunks = (edition) =>
          range(8).map((n) => ({ id: `${edition}-${n}`, file: 'f', n, body: 'fox', spot: [n, 0] }));

        for (const [title, read] of Object.entries(READS)) {
          it(`are all read by ${title}, after whichever command that happens`, async () => {
            const fields = { file: Tag(), n: Numeric(), body: Text(), spot: SPOT };
            const { box, rows, hooks } = await open(fields, chunks(0));
            const writer = service(box, shapeOf(fields), { storage }).rows;
            const query = rows.query().where({ file: 'f' });
            await read(query);
            for (let edition = 1, isReplaced = true; isReplaced; edition++) {
              let [count, queue] = [0, Promise.resolve()];
              // One command at a time, so that the reader never sees a replacement half done on a cluster.
              hooks.send = (_command, forward) => {
                const reply = queue.then(forward);
                const replace = () =>
                  ++count === edition && writer.replaceWhere({ file: 'f' }, chunks(edition));
                queue = reply.then(replace, replace);
                return queue.then(() => reply);
              };
              expect(await read(query), `after command ${edition}`).to.have.length(8);
              isReplaced = count >= edition;
            }
          });
        }
      });

      for (const info of [true, false]) {
        const user = `${info ? 'with' : 'without'} FT.INFO`;

        it(`scrolls all 300 by a tag that has gained sortable in the index, or refuses, ${user}`, async () => {
          const entities = range(300).map((n) => ({
            id: padded(n),
            name: `${n % 2 ? 'a' : 'B'}${padded(n)}`,
          }));
          const { box } = await open({ name: Tag({ sortable: true }) }, entities);
          const former = service(box, shapeOf({ name: Tag() }), { storage, info }).rows;
          const scrolled = async () => (await scrolledIds(former.query().orderBy('name'), 50)).sort();
          await expectRightOrRefused(scrolled, idsOf(entities));
        });

        it(`sums a number that the index does not have yet, or refuses, ${user}`, async () => {
          const entities = range(4).map((n) => ({ id: `p${n}`, kind: 'x', price: n + 1 }));
          const { box } = await open({ kind: Tag(), price: Stored() }, entities);
          const { rows } = service(box, shapeOf({ kind: Tag(), price: Numeric() }), { storage, info });
          await expectRightOrRefused(() => rows.query().aggregate((m) => ({ sum: m.sum('price') })), {
            sum: 10,
          });
        });
      }

      it('keeps groups apart whose keys join to the same text', async () => {
        const keys = [
          { a: '1', b: '12' },
          { a: '11', b: '2' },
        ];
        const { rows } = await open({ a: Tag(), b: Tag() }, keys);
        const groups = rows.query().groupBy('a', 'b');
        expect(await groups.aggregate((m) => ({ n: m.count() }))).to.deep.equal(
          keys.map((key) => ({ ...key, n: 1 })),
        );
      });

      it('moves no more than a page for a page past the end, or a scroll by a rare date', async function () {
        if (!copies) this.skip();
        const entity = (n) => ({ id: padded(n), n, kind: 'x', ...(n < 15 && { due: new Date(n * 1000) }) });
        const fields = { n: Numeric(), kind: Tag(), due: Timestamp({ optional: true }) };
        const { rows, hooks } = await open(fields, range(200).map(entity));
        const CALLS = {
          'past the end': () => rows.query().page({ offset: 5000, limit: 20 }),
          'far past the end': () => rows.query().page({ offset: 2_000_000, limit: 20 }),
          'sorted, past the end': () => rows.query().orderBy('n').page({ offset: 5000, limit: 20 }),
          'two keys, past the end': () =>
            rows.query().orderBy('kind').orderBy('n').offset(5000).limit(20).all(),
          'a rare date': () => rows.query().orderBy('due').scroll({ limit: 20 }),
          'a rare date, descending': () => rows.query().orderBy('due', 'desc').scroll({ limit: 20 }),
        };
        let bytes;
        hooks.send = async (command, forward) => {
          const reply = await forward();
          if (command[0] !== 'FT.INFO') bytes += [command, reply].flat(20).join(' ').length;
          return reply;
        };
        async function measure() {
          const moved = {};
          for (const [title, call] of Object.entries(CALLS)) {
            bytes = 0;
            const result = await call();
            expect(result.items ?? result, title).to.have.length(title.includes('rare') ? 20 : 0);
            moved[title] = bytes;
          }
          return moved;
        }
        const few = await measure();
        await rows.saveMany(range(2000).map(entity));
        const many = await measure();
        for (const title of Object.keys(CALLS)) expect(many[title], title).to.be.at.most(2 * few[title]);
      });

      it('sends the pattern or the list of a stream no more often for ten times the rows', async () => {
        const entity = (n) => ({ id: padded(n), n, code: `sku${padded(n % 100)}`, body: `word${n % 100}` });
        const { rows, sent } = await open(
          { n: Numeric(), code: Tag(), body: Text() },
          range(100).map(entity),
        );
        const list = range(300).map((n) => `sku${padded(n)}`);
        const FILTERS = {
          'a prefix of a tag': [(e) => e.code.startsWith('sku'), 'sku*'],
          'a prefix of a word': [(e) => e.body.startsWith('word'), 'word*'],
          'a long list': [(e) => e.code.in(list), 'sku0299'],
        };
        async function carriers(total) {
          const counts = {};
          for (const [title, [where, text]] of Object.entries(FILTERS)) {
            for (const query of [rows.query(), rows.query().orderBy('n')]) {
              sent.length = 0;
              expect(await streamedIds(query.where(where), { batchSize: 20 })).to.have.length(total);
              const count = sent.filter((command) => command.join(' ').includes(text)).length;
              expect(count, title).to.be.above(0);
              (counts[title] ??= []).push(count);
            }
          }
          return counts;
        }
        const few = await carriers(100);
        await rows.saveMany(range(1000).map(entity));
        expect(await carriers(1000)).to.deep.equal(few);
      });

      it('refuses two corners in place of a centre and a radius', async () => {
        const corner = { longitude: 1, latitude: 1 };
        const { rows } = await open({ at: GeoPoint() }, [{ at: corner }]);
        expect(await failure(() => rows.find((e) => e.at.within([corner, corner])))).to.be.instanceOf(
          OrmError,
        );
      });
    });
  }
}
