import { openRedis } from '../../src/connection/open-redis';
import { replyMap } from '../../src/connection/reply';
import { ON_REDIS, TEST_URL } from './database';

const ALLOWED = ON_REDIS && process.env.REDIS_DISPOSABLE === '1';

/**
 * `describe` for a suite that changes settings of the server at REDIS_URL, on every primary. They are put
 * back after each test.
 */
export function describeWithSettings(title, suite) {
  (ALLOWED ? describe : describe.skip)(`${title} (needs REDIS_URL and REDIS_DISPOSABLE=1)`, () => {
    let connection;
    const undo = [];
    const settings = {
      /** Gives whether the server has the setting. `value` may be a function of the primary and its position. */
      async set(name, value) {
        for (const [position, node] of (await connection.primaries()).entries()) {
          const before = replyMap(await node.send(['CONFIG', 'GET', name])).get(name);
          if (before === undefined) return false;
          undo.unshift(() => node.send(['CONFIG', 'SET', name, before]));
          await node.send([
            'CONFIG',
            'SET',
            name,
            String(typeof value === 'function' ? await value(node, position) : value),
          ]);
        }
        return true;
      },
      async restore() {
        for (const step of undo.splice(0)) await step();
      },
    };
    before(async () => (connection = await openRedis({ url: TEST_URL })));
    afterEach(settings.restore);
    suite(settings);
    after(() => connection.close());
  });
}
