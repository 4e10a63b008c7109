// One of the shop's services: shop-process.ts <url> <namespace> <storage> <log file>. It runs until it is killed.
import { randomUUID } from 'node:crypto';
import { appendFileSync } from 'node:fs';
import { CALLS, openShop } from './shop';

const [url, namespace, storage, log] = process.argv.slice(2);
const IN_FLIGHT = 4;

/** At once, so that a kill loses no line. */
const report = (entry) => appendFileSync(log, `${JSON.stringify(entry)}\n`);

async function serve(shop) {
  const names = Object.keys(CALLS);
  for (;;) {
    const [call, token] = [names[Math.floor(Math.random() * names.length)], randomUUID()];
    report({ call, token, state: 'begun' });
    await CALLS[call](shop, token).then(
      (result) => report({ call, token, state: 'done', result }),
      (error) => report({ call, token, state: 'failed', result: error.code ?? error.stack }),
    );
  }
}

void openShop(url, namespace, storage).then((shop) => {
  process.send('ready');
  process.on('disconnect', () => process.exit());
  for (let n = 0; n < IN_FLIGHT; n++) void serve(shop);
});
