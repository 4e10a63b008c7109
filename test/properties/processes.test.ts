import { fork } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { range } from '../behaviour/product';
import { useSandboxes } from '../migration/support/sandbox';
import { ON_REDIS, STORAGES, TEST_URL } from '../support/database';
import { CALLS, openShop, STOCK } from './model/shop';

const SERVICES = 3;
/** How often each service is killed and started again. */
const KILLS = Number(process.env.PROCESS_KILLS ?? 4);

async function runAndKill(args) {
  const child = fork(join(__dirname, 'model/shop-process.ts'), args, { execArgv: ['--import', 'tsx'] });
  const exit = once(child, 'exit');
  try {
    await Promise.race([once(child, 'message'), exit]);
    await sleep(1500 + Math.random() * 2000);
  } finally {
    child.kill('SIGKILL');
  }
  expect((await exit)[1], 'the end of a service').to.equal('SIGKILL');
}

/** What was acknowledged is there once. What was begun may be, and nothing else is. */
function expectTraced(stored, log, call) {
  const tokens = (state) =>
    log.filter((entry) => entry.call === call && entry.state === state).map(({ token }) => token);
  const [present, begun] = [new Set(stored), new Set(tokens('begun'))];
  expect(present.size, `${call}: applied once`).to.equal(stored.length);
  expect(
    tokens('done').filter((token) => !present.has(token)),
    `${call}: lost`,
  ).to.deep.equal([]);
  expect(
    stored.filter((token) => !begun.has(token)),
    `${call}: never begun`,
  ).to.deep.equal([]);
}

for (const storage of STORAGES) {
  (ON_REDIS ? describe : describe.skip)(
    `property: a shop whose processes are killed, ${storage} (needs REDIS_URL)`,
    () => {
      const sandbox = useSandboxes();

      it('holds what they acknowledged, and breaks no rule', async () => {
        const namespace = `${sandbox().name}{shop}`;
        const folder = mkdtempSync(join(tmpdir(), 'shop-'));
        const shop = await openShop(TEST_URL, namespace, storage);
        try {
          await shop.db.synchronize();
          await shop.carts.save({ id: 'cart' });
          await shop.stock.save({ id: 'item', left: STOCK });
          await shop.clerks.saveMany(['a', 'b'].map((id) => ({ id, onDuty: true })));
          const files = range(SERVICES).map((n) => join(folder, String(n)));
          await Promise.all(
            files.map(async (file) => {
              for (let kills = 0; kills < KILLS; kills++)
                await runAndKill([TEST_URL, namespace, storage, file]);
            }),
          );
          const log = files.flatMap((file) =>
            readFileSync(file, 'utf8')
              .trim()
              .split('\n')
              .map((line) => JSON.parse(line)),
          );
          const entries = (call, state) =>
            log.filter((entry) => entry.call === call && entry.state === state);
          for (const call of Object.keys(CALLS)) expect(entries(call, 'done'), call).not.to.deep.equal([]);
          const failures = log
            .filter(({ state }) => state === 'failed')
            .map(({ call, result }) => `${call} ${result}`);
          expect(failures.filter((one) => !/^(signUp|closeOrRestore) NOT_UNIQUE$/.test(one))).to.deep.equal(
            [],
          );

          const cart = await shop.carts.findById('cart');
          expectTraced(cart.items, log, 'addToCart');
          expect(cart.version).to.equal(cart.items.length + 1);

          const orders = await shop.orders.query().ids();
          expectTraced(orders, log, 'buy');
          expect((await shop.stock.findById('item')).left).to.equal(STOCK - orders.length);

          const offers = await shop.offers.find();
          const holders = new Map(offers.map(({ id, seller, sku }) => [`${seller} ${sku}`, id]));
          expect(holders.size, 'one offer a SKU').to.equal(offers.length);
          for (const [value, id] of entries('import', 'done').flatMap(({ result }) => result))
            expect(holders.get(value)).to.equal(id);
          const ratings = offers.reduce((sum, offer) => sum + offer.ratings, 0);
          expect(ratings).to.be.within(entries('rate', 'done').length, entries('rate', 'begun').length);

          const accounts = await shop.accounts.find();
          const emails = accounts.filter(({ deletedAt }) => !deletedAt).map(({ email }) => email);
          expect(new Set(emails).size, 'one open account an email').to.equal(emails.length);
          expect([...new Set(accounts.map(({ password }) => password))]).to.deep.equal(['hash of secret']);

          expect(
            entries('changeShift', 'done').filter(({ result }) => result),
            'nobody on duty',
          ).to.deep.equal([]);
        } finally {
          await shop.db.close();
          rmSync(folder, { recursive: true });
        }
      }).timeout(120_000 + KILLS * 30_000);
    },
  );
}
