import { expect } from 'chai';
import { Id, Numeric, or, Tag } from 'redis-vector-orm';
import { failureOf } from '../support/failure-of';
import { recording } from './support/intercept';
import { release } from './support/releases';
import { useSandboxes } from './support/sandbox';

function account(email = {}, number = {}, id = {}) {
  class Account {
    @Id(id) id!: string;
    @Tag({ optional: true, ...email }) email?: string;
    @Numeric({ optional: true, ...number }) number?: number;
  }
  return Account;
}

const unique = true;

for (const storage of ['hash', 'json'] as const) {
  describe(`adding to stored entities, ${storage}`, () => {
    const sandbox = useSandboxes();

    async function stored(rows, shape = account()) {
      const box = sandbox();
      const old = release(box, shape, storage);
      await old.sync();
      for (const [id, row] of Object.entries(rows)) await old.rows.save({ id, ...row });
      return { box, old };
    }

    it('unique is refused while values repeat, which are named', async () => {
      const { box, old } = await stored({
        a: { email: 'Ada@x.org', number: 0 },
        b: { email: 'ada@X.org', number: -0 },
        c: { email: 'cy@x.org' },
        d: {},
        e: {},
      });
      const next = release(box, account({ unique }, { unique }), storage);
      for (let attempt = 0; attempt < 2; attempt++) {
        const { message } = await failureOf(next.sync({ allowReinterpretation: true }), 'MIGRATION_FAILED');
        const keys = `2 documents ("${box.prefix}a", "${box.prefix}b")`;
        expect(message).to.include(`"email" is to be unique, but "ada@x.org" is in ${keys};`);
        expect(message).to.include(`"number" is to be unique, but 0 is in ${keys}.`);
      }
      await old.rows.delete('b');
      expect(await next.sync()).to.include({ action: 'unchanged' });
      const { connection, sent } = recording(box.connection);
      await release(box, account({ unique }, { unique }), storage, { connection }).sync();
      expect(sent).not.to.include('SCAN');

      await old.rows.save({ email: 'CY@x.org' });
      await failureOf(next.sync({ recheck: true }), 'MIGRATION_FAILED');
    });

    it("unique goes by the field's rules for case and for trimming", async () => {
      const caseSensitive = true;
      const { box } = await stored(
        { a: { email: 'A' }, b: { email: 'a' }, c: { email: 'c' } },
        account({ caseSensitive, unique }),
      );
      const folding = await failureOf(release(box, account({ unique }), storage).sync(), 'MIGRATION_FAILED');
      expect(folding.message).to.include('"a" is in 2 documents');

      const padded = await stored({ a: { email: 'a' }, b: { email: ' a ' } });
      const trimming = release(padded.box, account({ unique, separator: ',' }), storage);
      expect((await failureOf(trimming.sync(), 'MIGRATION_FAILED')).message).to.include('"a" is in 2');
      if (storage === 'json') await release(padded.box, account({ unique }), storage).sync();
    });

    it('unique is refused where a default would repeat', async () => {
      class Defaulted extends account() {
        @Tag({ unique }) code: string = 'none';
      }
      const { box } = await stored({ a: {}, b: {} });
      const { message } = await failureOf(release(box, Defaulted, storage).sync(), 'MIGRATION_FAILED');
      expect(message).to.include('"none" is in 2 documents');
    });

    it('an indexed id reaches old entities, and those that the former release goes on writing', async () => {
      const odd = ' a, b ';
      const { box, old } = await stored({ a: {}, [odd]: { number: 1 }, c: { number: 2 } });
      const next = release(box, account({}, {}, { indexed: true }), storage);
      const among = (...ids) => next.rows.count((a) => or(a.id.in(ids), a.number.eq(2)));
      expect(await next.sync()).to.include({ action: 'replaced', filled: 3 });
      expect(await among('a', odd)).to.equal(3);
      await old.rows.save({ id: 'late', number: 3 });
      await old.rows.save({ id: 'a', number: 4 });
      expect(await next.sync()).to.include({ action: 'unchanged', filled: 1 });
      expect(await among('a', 'late')).to.equal(3);
      expect({ ...(await old.rows.findById('late')) }).to.deep.equal({ id: 'late', number: 3 });
    });
  });
}
