import { createClient, createClientPool } from 'redis5';
import { connect, OrmError } from 'redis-vector-orm';
import { cleanupAfterEach } from '../support/cleanup';
import { lend } from '../support/client-forms';
import { expectFailure } from '../support/database';
import { describeWithRedisServer, RedisServer } from '../support/redis-server';

describeWithRedisServer('node-redis 5', () => {
  const later = cleanupAfterEach();

  for (const [form, create] of Object.entries({ client: createClient, pool: createClientPool })) {
    for (const RESP of [2, 3]) {
      it(`is refused as a ${form} in RESP${RESP}`, async () => {
        const server = await RedisServer.start();
        later(() => server.stop());
        const { options, release } = await lend(create({ url: server.url, RESP }));
        later(release);
        await expectFailure(connect(options), OrmError, /older than node-redis 6\.4/, 'INVALID_OPTION');
      });
    }
  }
});
