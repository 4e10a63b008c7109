import { expect } from 'chai';
import { Numeric, Tag, Text } from '../../src';
import { serverError } from '../../src/connection/server-errors';
import { useSandboxes } from '../migration/support/sandbox';
import { failure, STORAGES, streamedIds } from '../support/database';
import { idsOf, service, shapeOf } from './support/deployment';

const VALUES = { short: '5000', inside: `1${'0'.repeat(120)}x`, other: 'plain' };
// Only a word list holds a word of 256 characters or more.
const FIELDS = {
  text: [Text(), 256],
  'text with no word list': [Text({ analyse: false }), 77],
  tag: [Tag(), 256],
};

const ends = (row) => row.body.endsWith('000');
const remaining = async (rows, where?) => idsOf(await rows.find(where)).sort();
const CALLS = {
  find: [(rows) => remaining(rows, ends), ['long', 'short']],
  'a negation': [(rows) => remaining(rows, (row) => ends(row).not()), ['inside', 'other']],
  count: [(rows) => rows.count(ends), 2],
  sum: [
    (rows) =>
      rows
        .query()
        .where(ends)
        .aggregate((m) => ({ sum: m.sum('n') })),
    { sum: 2 },
  ],
  stream: [
    async (rows) => (await streamedIds(rows.query().where(ends), { batchSize: 1 })).sort(),
    ['long', 'short'],
  ],
  deleteWhere: [
    async (rows) => [await rows.deleteWhere(ends), await remaining(rows)],
    [2, ['inside', 'other']],
  ],
  updateWhere: [
    async (rows) => [await rows.updateWhere(ends, { n: 2 }), await remaining(rows, { n: 2 })],
    [2, ['long', 'short']],
  ],
};

const hasPattern = (command) => command.some((argument) => argument.includes('*000'));
const hasNoTimeout = (command) => command.some((word, at) => word === 'TIMEOUT' && command[at + 1] === '0');
/** A tag's suffix is safe, and so are the forms `w'*000'` and `*000*`. */
const hasBareSuffix = (command) => command.some((argument) => /(?<!w'|\{)\*000(?!\*)/.test(argument));

for (const storage of STORAGES) {
  for (const [kind, [body, zeros]] of Object.entries(FIELDS)) {
    describe(`endsWith on a ${kind} that repeats the suffix, ${storage}`, () => {
      const sandbox = useSandboxes();

      async function open(answer = (_command, forward) => forward()) {
        const { rows, sync, hooks, sent } = service(sandbox(), shapeOf({ body, n: Numeric() }), { storage });
        await sync();
        const values = { ...VALUES, long: `1${'0'.repeat(zeros)}` };
        await rows.saveMany(Object.entries(values).map(([id, value]) => ({ id, body: value, n: 1 })));
        // The dangerous form must never reach a server, even if this test fails.
        hooks.send = (command, forward) =>
          hasBareSuffix(command) ? expect.fail(`sent ${command.join(' ')}`) : answer(command, forward);
        return { rows, unlimited: () => sent.filter(hasPattern).filter(hasNoTimeout) };
      }

      for (const [title, [call, expected]] of Object.entries(CALLS)) {
        it(`answers by a safe form, under the server's timeout: ${title}`, async () => {
          const { rows, unlimited } = await open();
          expect(await call(rows)).to.deep.equal(expected);
          expect(unlimited()).to.deep.equal([]);
        });
      }

      it('does not lift the timeout for a pattern that has run into it', async () => {
        const { rows, unlimited } = await open((command, forward) =>
          hasPattern(command) ? Promise.reject(serverError('Timeout limit was reached', command)) : forward(),
        );
        for (const [title, [call]] of Object.entries(CALLS)) {
          expect((await failure(call(rows))).message, title).to.match(/time/i);
          expect(unlimited(), title).to.deep.equal([]);
        }
      });
    });
  }
}
