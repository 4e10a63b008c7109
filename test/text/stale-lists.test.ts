import { expect } from 'chai';
import { Id, Text } from '../../src';
import { serverError } from '../../src/connection/server-errors';
import { range } from '../behaviour/product';
import { intercept, recording } from '../migration/support/intercept';
import { release } from '../migration/support/releases';
import { useSandboxes } from '../migration/support/sandbox';
import { STORAGES, streamedIds } from '../support/database';
import { usePages } from './support';

const gone = (p) => p.body.matches('alpha');
const READS = {
  entities: [(pages) => pages.find(gone), []],
  ids: [(pages) => pages.query().where(gone).ids(), []],
  'a projection': [(pages) => pages.query().search('alpha').select('title').all(), []],
  'a stream': [(pages) => streamedIds(pages.query().where(gone)), []],
  'a count': [(pages) => pages.count(gone), 0],
  'a total': [(pages) => pages.query().where(gone).page({ limit: 0 }), { items: [], total: 0 }],
  facets: [(pages) => pages.query().where(gone).facets('file'), { file: [] }],
  KNN: [(pages) => pages.query().where(gone).nearest('spot', [0, 0]).ids(), []],
  'a phrase': [(pages) => pages.find((p) => p.body.eq('first alpha')), []],
  'a negation': [
    (pages) =>
      pages
        .query()
        .where((p) => gone(p).not())
        .ids(),
    ['a'],
  ],
  deleteWhere: [(pages) => pages.deleteWhere(gone), 0],
};

for (const storage of STORAGES) {
  describe(`a text that another tool edits, ${storage}`, () => {
    const t = usePages(storage);

    for (const [title, [read, expected]] of Object.entries(READS)) {
      it(`is not matched by a word that is gone: ${title}`, async () => {
        await t.repository.save({ id: 'a', body: 'first\nalpha', file: 'x', spot: [0, 0] });
        await t.writeAsAnotherTool('a', 'body', 'first\ngamma');
        expect(await read(t.repository)).to.deep.equal(expected);
        expect(await t.ids((p) => p.body.matches('gamma'))).to.deep.equal(['a']);
      });
    }

    it('gives a full page behind many that were edited', async () => {
      await t.saveBodies({ ...range(60).map(() => 'alpha\nalpha alpha'), kept: 'many other words\nalpha' });
      await Promise.all(range(60).map((n) => t.writeAsAnotherTool(n, 'body', 'other')));
      expect(await t.repository.query().search('alpha').limit(1).ids()).to.deep.equal(['kept']);
    });
  });
}

describe('what word lists cost in commands', () => {
  const sandbox = useSandboxes();
  class Note {
    @Id() id!: string;
    @Text() body!: string;
  }

  it('saves a new hash by one HSET, and reads whole hits with no second look', async () => {
    const box = sandbox();
    const { connection, sent } = recording(box.connection);
    const { rows, sync } = release(box, Note, 'hash', { connection });
    await sync();
    sent.length = 0;
    await rows.saveMany([
      { id: 'a', body: 'plain' },
      { id: 'b', body: 'two\nlines' },
    ]);
    const onHashes = () => sent.splice(0).filter((name) => name.startsWith('H') && name !== 'HELLO');
    expect(onHashes()).to.deep.equal(['HSET', 'HSET']);
    expect(await rows.query().search('lines').limit(1).all()).to.have.length(1);
    // Worker threads may make the keys come first, and those are looked at.
    if (connection.server.last.workers === 0) expect(onHashes()).to.deep.equal([]);
  });

  it('reads the words of a text that is not UTF-8', async () => {
    const box = sandbox();
    const { rows, sync } = release(box, Note, 'hash');
    await sync();
    await rows.save({ id: 'a', body: 'first\nalpha' });
    await box.onDocument('HSET', 'a', 'body', Buffer.from('café\nalpha', 'latin1'));
    expect(await rows.count(gone)).to.equal(1);
  });

  it('answers rightly beside a stale list, for a user who may not write', async () => {
    const box = sandbox();
    const { rows, sync } = release(box, Note, 'hash');
    await sync();
    await rows.save({ id: 'a', body: 'first\nalpha' });
    await box.onDocument('HSET', 'a', 'body', 'other');
    const connection = intercept(box.connection, (command, send) =>
      command.includes('HDEL') ? Promise.reject(serverError('READONLY You cannot write', command)) : send(),
    );
    const reader = release(box, Note, 'hash', { connection }).rows;
    expect([await reader.find(gone), await reader.count(gone)]).to.deep.equal([[], 0]);
    expect(await box.onDocument('HEXISTS', 'a', '__words_body')).to.equal(1);
  });
});
