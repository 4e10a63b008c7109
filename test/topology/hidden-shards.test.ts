import { expect } from 'chai';
import { connect, Entity, Id, Numeric, Tag, Vector } from 'redis-vector-orm';
import { range } from '../behaviour/product';
import { interceptedProducts } from '../query/intercepted';
import { cleanupAfterEach } from '../support/cleanup';
import { expectFailure, isCluster, ON_REDIS, streamedIds, TEST_URL, testEntity } from '../support/database';
import { RedisCluster } from '../support/redis-cluster';
import { describeWithRedisServer } from '../support/redis-server';
import { ShardProxy } from '../support/shard-proxy';

class Parcel {
  @Id() id!: string;
  @Numeric({ sortable: true }) rank!: number;
  @Vector({ dims: 1, metric: 'l2', algorithm: 'flat' }) spot!: number[];
}

const parcels = range(60).map((n) => ({ id: `p${n}`, rank: n, spot: [n] }));
const ids = (count, from = 0) => range(count).map((n) => `p${from + n}`);

function behindProxy(clusterUrl) {
  const t = { proxy: undefined, later: cleanupAfterEach() };
  before(async () => (t.proxy = await ShardProxy.start(await clusterUrl())));
  after(() => t.proxy?.stop());
  const open = async (entity, options = {}) => {
    const db = await connect({ url: t.proxy.url, entities: [entity], ...options });
    t.later(() => db.close());
    return db;
  };
  return Object.assign(t, { open });
}

describeWithRedisServer('one endpoint in front of plain shards', () => {
  let cluster;
  const t = behindProxy(async () => (cluster = await RedisCluster.start()).url);
  after(() => cluster?.stop());

  it('is found out, and a rewrite changes each document once', async () => {
    const entity = testEntity(Parcel);
    const change = (parcel) => parcel.set('rank', Number(parcel.get('rank')) + 100);
    const up = ({ rewrite }) => rewrite({ name: 'raise', prefix: `${entity.entityName}:`, change });
    const db = await t.open(entity, { migrations: { modules: { '1-raise': { up } } } });
    await db.repository(entity).saveMany(parcels);
    await db.migrations.run();
    const found = await db.repository(entity).findByIds(ids(60));
    expect(found.map(({ rank }) => rank)).to.deep.equal(range(60).map((n) => n + 100));
    expect(await db.server()).to.include({ topology: 'hidden-shards', workers: null });
  });
});

describe('one endpoint that ignores offsets and shows no other sign of shards', () => {
  it('gives the rows that were asked for', async () => {
    const { repository, hooks, server } = await interceptedProducts(9);
    hooks.send = (command, forward) => {
      const at = command.indexOf('LIMIT');
      return forward(
        command.with(at + 1, '0').with(at + 2, String(Number(command[at + 1]) + Number(command[at + 2]))),
      );
    };
    expect(await repository.query().orderBy('price').offset(5).limit(2).ids()).to.deep.equal(['p5', 'p6']);
    expect(server.last.topology).to.equal('hidden-shards');
  });
});

describe('one endpoint in front of shards with the engine (needs REDIS_URL to name a cluster)', () => {
  before(async function () {
    const db = await connect({ url: TEST_URL });
    if (!(ON_REDIS && (await isCluster(db).finally(() => db.close())))) this.skip();
  });
  const t = behindProxy(() => TEST_URL);

  async function stocked(options = {}) {
    const entity = testEntity(Parcel);
    const db = await t.open(entity, options);
    t.later(() => db.indexes.drop(entity, { deleteDocuments: true }));
    await db.repository(entity).saveMany(parcels);
    return { db, entity, query: db.repository(entity).query() };
  }

  for (const RESP of [3, 2]) {
    it(`gives right pages, neighbours, figures and streams in RESP${RESP}`, async () => {
      const { db, query } = await stocked({ clientOptions: { RESP } });
      await db.synchronize();
      expect(await query.orderBy('rank').offset(5).limit(2).ids()).to.deep.equal(ids(2, 5));
      const { items, total } = await query.nearest('spot', [0], { k: 8 }).page({ offset: 6, limit: 5 });
      expect([items.map(({ id }) => id), total]).to.deep.equal([ids(2, 6), 8]);
      expect(await query.aggregate((m) => ({ sum: m.sum('rank') }))).to.deep.equal({ sum: 1770 });
      expect(await streamedIds(query.orderBy('rank'), { batchSize: 7 })).to.deep.equal(ids(60));
    });
  }

  it('moves an alias on every shard, and never from a script', async () => {
    const { db, entity } = await stocked();
    await db.synchronize();
    class Wider extends Parcel {
      @Tag({ optional: true }) note?: string;
    }
    Entity({ name: entity.entityName })(Wider);
    const next = await t.open(Wider);
    expect((await next.synchronize())[0].action).to.equal('replaced');
    expect(await next.repository(Wider).count((parcel) => parcel.note.isMissing())).to.equal(60);
    expect(
      t.proxy.scripts.filter((words) => words.some((word) => /^FT\.(ALIAS|DROP)/.test(word))),
    ).to.deep.equal([]);
  });

  it("replaces another tool's index only when an interruption is allowed", async () => {
    const { db, entity, query } = await stocked();
    const name = entity.entityName;
    await db.command(['FT.CREATE', name, 'PREFIX', 1, `${name}:`, 'SCHEMA', 'rank', 'NUMERIC']);
    await expectFailure(db.synchronize(), Error, /allowInterruption/, 'MIGRATION_FAILED');
    await db.synchronize({ allowInterruption: true });
    expect(await query.nearest('spot', [0], { k: 60 }).count()).to.equal(60);
  });
});
