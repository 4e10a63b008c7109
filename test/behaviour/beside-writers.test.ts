import { expect } from 'chai';
import { connect } from 'redis-vector-orm';
import { ON_REDIS, STORAGES, streamedIds, TEST_URL, useRepository } from '../support/database';
import { BUSY, READS, Ticket, ticket, tickets } from './busy-tickets';
import { range } from './product';

/** Worker threads show their fault within a few rounds. Set it to 1000 for a long look. */
const ROUNDS = Number(process.env.READ_ROUNDS ?? (ON_REDIS ? 15 : 2));

for (const storage of STORAGES) {
  describe(`reads beside a writer, ${storage}`, function () {
    this.timeout(Math.max(180_000, ROUNDS * 1000));
    const t = useRepository(Ticket, { storage });
    let writerDb;
    before(async () => {
      await t.repository.saveMany(tickets());
      // On its own socket, so that its commands come between the steps of a query.
      writerDb = ON_REDIS ? await connect({ url: TEST_URL, entities: [t.entity] }) : t.db;
    });
    after(() => writerDb !== t.db && writerDb?.close());

    /** Reads round after round while `write` repeats, and fails with the count of wrong answers. */
    async function beside(write, read) {
      const writer = writerDb.repository(t.entity);
      let [writes, done] = [0, false];
      const writing = (async () => {
        while (!done) await write(writer, writes++);
      })();
      const wrong = [];
      for (let round = 0; round < ROUNDS; round++)
        await read(t.repository, round).catch((error) => wrong.push(error));
      done = true;
      await writing;
      if (wrong[0])
        throw Object.assign(wrong[0], { message: `${wrong.length} wrong of ${ROUNDS}. ${wrong[0].message}` });
      expect(writes).to.be.above(1);
    }

    const saveBusy = (values) => (writer, turn) =>
      writer.saveMany(range(BUSY).map((n) => ticket(n, values(turn, n))));

    for (const [kind, read] of Object.entries(READS)) {
      it(`gets ${kind} right while entities are saved again`, () =>
        beside(
          saveBusy(() => ({})),
          read,
        ));
    }

    it('gives only what matches, and fills the page, while entities come and go from the filter', async () => {
      const flip = saveBusy((turn, n) => ({ state: (turn + n) % 2 === 0 ? 'open' : 'shut' }));
      await beside(flip, async (repository) => {
        const open = repository.query().where({ state: 'open' });
        for (const query of [
          open.orderBy('rank').limit(20),
          open.orderBy('cost').limit(20),
          open.nearest('spot', [0, 0], { k: 20 }),
        ]) {
          const rows = await query.all();
          expect(rows.map(({ state }) => state)).to.deep.equal(Array(20).fill('open'));
          const steady = rows.map(({ rank }) => rank).filter((rank) => rank >= BUSY);
          expect(steady).to.deep.equal(range(steady.length).map((n) => BUSY + n));
        }
        expect((await open.facets('state')).state.map(({ value }) => value)).to.deep.equal(['open']);
        const streamed = await streamedIds(open);
        expect(new Set(streamed).size).to.equal(streamed.length);
        expect(streamed.filter((id) => Number(id.slice(1)) >= BUSY)).to.have.length(200 - BUSY);
      });
      await t.repository.saveMany(tickets());
    });

    it('never sees a save of several commands half done', async function () {
      // The report names worker threads where no script can keep writes out of a query.
      if ((await t.db.server()).problems.some(({ setting }) => setting === 'search-workers')) this.skip();
      // A hash gets its new state before it loses its owner, and in between it is in neither alternative.
      const handOver = saveBusy((turn) => (turn % 2 === 0 ? { owner: 'ada' } : { state: 'shut' }));
      await beside(handOver, async (repository) => {
        const either = repository.query().where((one) => one.state.eq('open').or(one.owner.isMissing()));
        expect([
          await either.count(),
          (await either.nearest('spot', [0, 0], { k: 15 }).all()).at(-1).rank,
        ]).to.deep.equal([200, 14]);
      });
      await t.repository.saveMany(tickets());
    });

    it('deletes every match while they are saved again', () =>
      beside(
        (writer) =>
          Promise.all(
            range(BUSY).map((n) =>
              writer
                .update(`t${n}`, { body: 'again' })
                .catch(({ code }) => expect(code).to.equal('NOT_FOUND')),
            ),
          ),
        async (repository) => {
          await repository.saveMany(range(BUSY).map((n) => ticket(n)));
          expect(await repository.deleteWhere((one) => one.rank.lt(BUSY))).to.equal(BUSY);
        },
      ));
  });
}
