import { randomUUID } from 'node:crypto';
import { expect } from 'chai';
import { connect } from 'redis-vector-orm';
import { openRedis } from '../../src/connection/open-redis';
import { READS, Ticket, ticket, tickets } from '../behaviour/busy-tickets';
import { range } from '../behaviour/product';
import { describeWithSettings } from '../support/changed-settings';
import { cleanupAfterEach } from '../support/cleanup';
import { STORAGES, TEST_URL, testEntity } from '../support/database';

// The lists as they were first released. Users have granted these, so they never change.
const SERVICE =
  '+hset +hsetnx +hdel +hget +hmget +hgetall +hincrbyfloat +exists +del +pexpire +persist +pttl +eval ' +
  '+ft.search +ft.aggregate +ft.cursor +ft.profile +ft.explain ' +
  '+json.get +json.set +json.merge +json.del +json.numincrby +cluster|slots +asking +search.clusterinfo';
const MIGRATIONS =
  '~redis-vector-orm:* +get +set +hexists +type +scan +time +ft.create +ft.info +ft.aliasupdate +ft.dropindex +ft._list';

describeWithSettings('users with the released ACL lists', () => {
  const later = cleanupAfterEach();

  async function connectAs(entity, rules) {
    const admin = await openRedis({ url: TEST_URL });
    const [username, password] = [`test-${randomUUID()}`, randomUUID()];
    const onEach = async (...command) =>
      Promise.all((await admin.primaries()).map((node) => node.send(command)));
    await onEach(
      'ACL',
      'SETUSER',
      username,
      'on',
      `>${password}`,
      `~${entity.entityName}:*`,
      ...rules.split(' '),
    );
    later(() => onEach('ACL', 'DELUSER', username).finally(() => admin.close()));
    const url = Object.assign(new URL(TEST_URL), { username, password }).href;
    const db = await connect({ url, entities: [entity] });
    later(() => db.close());
    return db;
  }

  for (const storage of STORAGES) {
    it(`create an index and get every read right beside a writer, ${storage}`, async () => {
      const entity = testEntity(Ticket, { storage });
      const deployer = await connectAs(entity, `${SERVICE} ${MIGRATIONS}`);
      await deployer.synchronize();
      later(() => deployer.indexes.drop(entity, { deleteDocuments: true }));
      const service = await connectAs(entity, SERVICE);
      await service.repository(entity).saveMany(tickets());

      let done = false;
      const writing = (async () => {
        while (!done) await deployer.repository(entity).saveMany(range(10).map((n) => ticket(n)));
      })();
      try {
        for (const read of Object.values(READS))
          for (const round of range(5)) await read(service.repository(entity), round);
      } finally {
        done = true;
        await writing;
      }
      expect(await service.repository(entity).deleteWhere({ state: 'open' })).to.equal(200);
      const { workers, unchecked, versions, problems } = await service.server();
      const lacking = problems.filter(({ setting }) => setting === 'ACL').map(({ fix }) => fix);
      expect(lacking).to.deep.equal(['Give this user +ft.info.', 'Give this user +ft._list.']);
      expect([workers, unchecked.includes('search-workers'), typeof versions.search]).to.deep.equal([
        null,
        true,
        'string',
      ]);
    }).timeout(300_000);
  }
});
