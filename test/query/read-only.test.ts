import { expect } from 'chai';
import { Numeric, Tag, Text, Vector } from '../../src';
import { range } from '../behaviour/product';
import { useSandboxes } from '../migration/support/sandbox';
import { STORAGES, streamedIds } from '../support/database';
import { idsOf, scrolledIds, service, shapeOf } from './support/deployment';

const Page = shapeOf({ file: Tag(), n: Numeric(), body: Text(), spot: Vector({ dims: 2, metric: 'l2' }) });
const READING =
  /^(FT\.(SEARCH|AGGREGATE|CURSOR|PROFILE|EXPLAIN|INFO|_LIST)|H(GET|MGET|GETALL)|JSON\.M?GET|EXISTS|SCAN)$/;
const WRITING = /\b(H(SET|SETNX|DEL)|JSON\.(SET|DEL|MERGE)|DEL|UNLINK|SET|PEXPIRE)\b/;

/** A script may only wrap what reads. */
const writes = (command) =>
  /^EVAL/.test(command[0]) ? WRITING.test(command.join(' ')) : !READING.test(command[0]);

const alpha = (e) => e.body.matches('alpha');
const READS = {
  find: [async (query) => idsOf(await query.all()), ['kept']],
  ids: [(query) => query.ids(), ['kept']],
  select: [async (query) => idsOf(await query.select('n').all()), ['kept']],
  count: [(query) => query.count(), 1],
  page: [async (query) => (await query.orderBy('n').page({ limit: 1 })).total, 1],
  scroll: [(query) => scrolledIds(query.orderBy('n'), 2), ['kept']],
  stream: [(query) => streamedIds(query), ['kept']],
  nearest: [(query) => query.nearest('spot', [0, 0], { k: 1 }).ids(), ['kept']],
  fuse: [async (query) => (await query.fuse({ vectors: [{ field: 'spot', vector: [0, 0] }] })).length, 1],
  sum: [(query) => query.aggregate((m) => ({ sum: m.sum('n') })), { sum: 9 }],
  facets: [(query) => query.facets('file'), { file: [{ value: 'f', count: 1 }] }],
};

for (const storage of STORAGES) {
  describe(`reads beside word lists that another tool has made stale, ${storage}`, () => {
    const sandbox = useSandboxes();

    it('are right, and send nothing that writes', async () => {
      const box = sandbox();
      const writer = service(box, Page, { storage });
      await writer.sync();
      const page = (id, n) => ({ id, n, file: 'f', body: 'first\nalpha', spot: [n, 0] });
      await writer.rows.saveMany([...range(5).map((n) => page(`p${n}`, n)), page('kept', 9)]);
      for (const n of range(5)) {
        await (storage === 'hash'
          ? box.onDocument('HSET', `p${n}`, 'body', 'other')
          : box.onDocument('JSON.SET', `p${n}`, '$.body', '"other"'));
      }

      const running = service(box, Page, { storage });
      for (const [title, [read, expected]] of Object.entries(READS)) {
        for (const { rows, sent } of [service(box, Page, { storage }), running]) {
          expect(await read(rows.query().where(alpha)), title).to.deep.equal(expected);
          expect(sent.filter(writes), title).to.deep.equal([]);
        }
      }
      const stored = await box.onDocument(storage === 'hash' ? 'HGETALL' : 'JSON.GET', 'p0');
      expect(String(stored)).to.include('__words_body');
    });
  });
}
