import { expect } from 'chai';
import { QueryError } from 'redis-vector-orm';
import { LIMITS } from '../../src/limits';
import { range } from '../behaviour/product';
import { expectFailure, isCluster, STORAGES, streamedIds } from '../support/database';
import { usePages } from './support';

for (const storage of STORAGES) {
  describe(`patterns, ${storage}`, () => {
    const t = usePages(storage);
    const saveFiles = () =>
      t.repository.saveMany([
        ...range(300).map((n) => ({
          id: `d${n}`,
          file: `Docs/${n}.md`,
          body: `first\nrecord${n}`,
          rank: n,
          spot: [n, 0],
        })),
        { id: 'other', file: 'src/docs/a', body: 'other', rank: 300, spot: [300, 0] },
      ]);

    it('gives every match of more terms than the engine expands', async () => {
      await saveFiles();
      const { file, body, rank } = t.repository.fields;
      for (const filter of [
        file.startsWith('docs/'),
        file.like('d*.md'),
        body.startsWith('r'),
        body.contains('cord'),
      ]) {
        const query = t.repository.query().where(filter);
        expect(await query.count(), String(filter)).to.equal(300);
        expect(await streamedIds(query)).to.have.length(300);
        expect(await query.nearest('spot', [300, 0], { k: 2 }).ids()).to.deep.equal(['d299', 'd298']);
        expect(await query.aggregate((m) => ({ most: m.max('rank') }))).to.deep.equal({ most: 299 });
        expect(await t.ids(filter.not())).to.deep.equal(['other']);
        expect(await t.ids(filter.and(rank.gte(299)))).to.deep.equal(['d299']);
      }
      expect(await t.repository.deleteWhere(file.startsWith('docs/'))).to.equal(300);
      expect(await t.repository.query().ids()).to.deep.equal(['other']);
    });

    it('refuses to read more entities for that than its limit', async function () {
      if (await isCluster(t.db)) this.skip();
      await saveFiles();
      const { textsReadForPattern } = LIMITS;
      Object.assign(LIMITS, { textsReadForPattern: 300 });
      try {
        const prefix = t.repository.fields.body.startsWith('rec');
        await expectFailure(
          t.repository.count(prefix),
          QueryError,
          /reading 301 entities.*allowPartial/,
          'PARTIAL_RESULT',
        );
        expect(await t.repository.count(prefix.and(t.repository.fields.rank.lt(300)))).to.equal(300);
      } finally {
        Object.assign(LIMITS, { textsReadForPattern });
      }
    });

    it('takes one character', async () => {
      await t.repository.saveMany([
        { id: 'a', body: 'Apple record 12', file: 'A1' },
        { id: 'b', body: 'record 21', file: '$*' },
      ]);
      const { body, file } = t.repository.fields;
      for (const filter of [
        body.startsWith('A'),
        body.startsWith('record 1'),
        body.contains('p'),
        file.endsWith('1'),
      ])
        expect(await t.ids(filter), String(filter)).to.deep.equal(['a']);
      for (const filter of [file.startsWith('$'), file.endsWith('*'), body.endsWith('1')])
        expect(await t.ids(filter), String(filter)).to.deep.equal(['b']);
    });

    it("takes a tag's backslashes as they are", async () => {
      const files = ['C:\\docs\\a', 'C:\\docs2\\a', 'C:/docs/a', '\\\\host\\.git'];
      await t.repository.saveMany(files.map((file, n) => ({ id: `${n}`, body: '', file })));
      const { file } = t.repository.fields;
      expect(await t.ids(file.startsWith('C:\\docs\\'))).to.deep.equal(['0']);
      expect(await t.ids(file.startsWith('C:\\docs\\').not())).to.deep.equal(['1', '2', '3']);
      expect(await t.ids(file.like('c:\\*\\a'))).to.deep.equal(['0', '1']);
      expect(await t.ids(file.contains('\\.'))).to.deep.equal(['3']);
      expect(await t.repository.deleteWhere(file.startsWith('\\\\'))).to.equal(1);
    });

    it('reaches into a very long word', async () => {
      const long = range(200)
        .map((n) => `x${n}`)
        .join('');
      await t.saveBodies({ a: long, b: `${'한'.repeat(180)}글자` });
      const { body } = t.repository.fields;
      for (const filter of [
        body.contains('x100x'),
        body.contains(long.slice(50, 400)),
        body.startsWith('x0x1'),
        body.endsWith('x199'),
      ])
        expect(await t.ids(filter), String(filter)).to.deep.equal(['a']);
      expect(await t.ids(body.contains('글자'))).to.deep.equal(['b']);
      expect(
        await t.ids(body.startsWith(long.slice(60, 70)).or(body.endsWith(long.slice(110, 120)))),
      ).to.deep.equal([]);
    });
  });
}
