import { expect } from 'chai';
import { connect, Id, Numeric, Tag, Vector } from '../../src';
import { replyMap } from '../../src/connection/reply';
import { ON_REDIS, TEST_URL, useRepository } from '../support/database';

class Reading {
  @Id() id!: string;
  @Tag() parity!: 'even' | 'odd';
  @Numeric({ sortable: true }) rank!: number;
  @Vector({ dims: 2, metric: 'l2', algorithm: 'flat' }) position!: number[];
}

const COUNT = 2500;
const ranks = (from: number, to: number): number[] => Array.from({ length: to - from }, (_, i) => from + i);
const ranksOf = (rows: { rank: number }[]): number[] => rows.map(({ rank }) => rank);
const sorted = (numbers: number[]): number[] => numbers.toSorted((a, b) => a - b);

describe('queries on a cluster (needs REDIS_URL to name a node of one with the query engine)', () => {
  before(async function () {
    if (!ON_REDIS) this.skip();
    const db = await connect({ url: TEST_URL });
    const mode = replyMap(await db.command(['HELLO'])).get('mode');
    await db.close();
    if (mode !== 'cluster') this.skip();
  });

  for (const RESP of [3, 2] as const) {
    describe(`under RESP${RESP}`, () => {
      const readings = useRepository(Reading, {}, { clientOptions: { RESP } } as never);
      const query = () => readings.repository.query();
      before(() =>
        readings.repository.saveMany(
          ranks(0, COUNT).map((rank) => ({
            id: `r${rank}`,
            parity: rank % 2 === 0 ? ('even' as const) : ('odd' as const),
            rank,
            position: [rank, 0],
          })),
        ),
      );

      it('gives the two rows asked for after an offset of five', async () => {
        expect(ranksOf(await query().orderBy('rank').offset(5).limit(2).all())).to.deep.equal([5, 6]);
        expect(await query().offset(5).limit(2).ids()).to.have.length(2);
        const last = await query()
          .orderBy('rank')
          .page({ offset: COUNT - 1, limit: 5 });
        expect([ranksOf(last.items), last.total]).to.deep.equal([[COUNT - 1], COUNT]);
      });

      it('streams each entity once, with or without a sort', async () => {
        for (const base of [query(), query().orderBy('rank')]) {
          const seen: number[] = [];
          for await (const { rank } of base.stream({ batchSize: 90 })) seen.push(rank);
          expect(sorted(seen)).to.deep.equal(ranks(0, COUNT));
        }
      });

      it('keeps each of several open cursors on its node', async () => {
        const streams = ranks(0, 6).map(async () => {
          const seen: number[] = [];
          for await (const { rank } of query().orderBy('rank').limit(300).stream({ batchSize: 20 }))
            seen.push(rank);
          return seen;
        });
        for (const seen of await Promise.all(streams)) expect(seen).to.deep.equal(ranks(0, 300));
      });

      it('releases the cursor of a stream that is left early', async function () {
        // A cluster counts the cursor of a whole query only in the server's total.
        const openCursors = async (): Promise<number> => {
          const info = replyMap(await readings.db.command(['FT.INFO', readings.name]));
          return Number(replyMap(info.get('cursor_stats')).get('global_total'));
        };
        // With worker threads the keys wait in the client.
        if ((await readings.db.server()).workers !== 0) this.skip();
        const stream = query().stream({ batchSize: 10 });
        await stream.next();
        const held = await openCursors();
        await stream.return?.();
        expect(await openCursors()).to.be.below(held);
      });

      it('gives every match, and counts across the shards', async () => {
        expect(sorted(ranksOf(await query().all()))).to.deep.equal(ranks(0, COUNT));
        expect(await readings.repository.count({ parity: 'odd' })).to.equal(COUNT / 2);
      });

      it('gives k neighbours in all, not k from each shard', async () => {
        const nearest = query().where({ parity: 'even' }).nearest('position', [0, 0], { k: 6 });
        expect(ranksOf(await nearest.all())).to.deep.equal([0, 2, 4, 6, 8, 10]);
        expect(ranksOf(await nearest.offset(4).limit(5).all())).to.deep.equal([8, 10]);
        expect(ranksOf(await nearest.orderBy('rank', 'desc').all())).to.deep.equal([10, 8, 6, 4, 2, 0]);
        expect(await nearest.count()).to.equal(6);
        expect((await nearest.page({ limit: 2 })).total).to.equal(6);
        expect(await nearest.aggregate((m) => ({ count: m.count() }))).to.deep.equal({ count: 6 });
        const streamed: number[] = [];
        for await (const { rank } of nearest.stream()) streamed.push(rank);
        expect(streamed).to.deep.equal([0, 2, 4, 6, 8, 10]);
      });
    });
  }
});
