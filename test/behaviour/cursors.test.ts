import { expect } from 'chai';
import { connect, Id, Numeric, Tag } from 'redis-vector-orm';
import { replyMap } from '../../src/connection/reply';
import { ON_REDIS, streamedIds, TEST_URL, useRepository } from '../support/database';
import { eventually } from '../support/eventually';
import { range } from './product';

class Line {
  @Id() id!: string;
  @Tag() code!: string;
  @Numeric({ sortable: true }) rank!: number;
}

const ROWS = 1500;
/** More than the 128 cursors that an index has. */
const CALLS = 140;

describe("the server's cursors", function () {
  this.timeout(180_000);
  // On a slow machine, a quick command can wait for seconds behind so many reads.
  const t = useRepository(Line, {}, { commandTimeout: 60_000 });
  before(() => t.repository.saveMany(range(ROWS).map((n) => ({ id: `l${n}`, code: `c${n}`, rank: n }))));

  async function openCursors() {
    const stats = replyMap(replyMap(await t.db.command(['FT.INFO', t.name])).get('cursor_stats'));
    return Number(stats.get('index_total'));
  }
  const atOnce = async (call) =>
    new Set(await Promise.all(range(CALLS).map(async () => (await call()).length)));
  const begin = async (repository, count) => {
    const streams = range(count).map(() => repository.query().limit(30).stream({ batchSize: 10 }));
    await Promise.all(streams.map((stream) => stream.next()));
    return streams;
  };

  it('are not used up by many long reads at once', async () => {
    const query = t.repository.query().timeout(0);
    expect(await atOnce(() => query.ids())).to.deep.equal(new Set([ROWS]));
    expect(await atOnce(() => query.groupBy('rank').aggregate(() => ({})))).to.deep.equal(new Set([ROWS]));
  });

  it('are left to other processes by many open streams, which all finish', async () => {
    const streams = await begin(t.repository, CALLS);
    if ((await t.db.server()).topology === 'single') expect(await openCursors()).to.be.at.most(16);
    for (const stream of streams) expect(await streamedIds({ stream: () => stream })).to.have.length(29);
  });

  it('are not needed when others have taken them all', async function () {
    if ((await t.db.server()).topology !== 'single') this.skip();
    const taken = [];
    for (let n = 0; n < 128; n++)
      taken.push((await t.db.command(['FT.AGGREGATE', t.name, '*', 'WITHCURSOR', 'COUNT', 1]))[1]);
    try {
      expect(await streamedIds(t.repository.query())).to.have.length(ROWS);
      expect(await t.repository.find()).to.have.length(ROWS);
    } finally {
      for (const id of taken) await t.db.command(['FT.CURSOR', 'DEL', t.name, id]);
    }
  });

  it('are released by close(), also those that are being opened', async function () {
    if (!ON_REDIS || (await t.db.server()).topology !== 'single') this.skip();
    const other = await connect({ url: TEST_URL, entities: [t.entity] });
    const [stream] = await begin(other.repository(t.entity), 5);
    const late = range(5).map(() =>
      other
        .repository(t.entity)
        .query()
        .stream({ batchSize: 1 })
        .next()
        .catch(({ code }) => code),
    );
    await other.repository(t.entity).count();
    await other.close();
    await Promise.all(late);
    await eventually(async () => expect(await openCursors()).to.equal(0));
    expect(await streamedIds({ stream: () => stream }).catch(({ code }) => code)).to.equal(
      'CONNECTION_CLOSED',
    );
  });
});
