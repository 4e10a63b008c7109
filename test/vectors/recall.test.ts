import { expect } from 'chai';
import { connect, Entity, Id, QueryError, Tag, Vector } from 'redis-vector-orm';
import { cleanupAfterEach } from '../support/cleanup';
import { expectFailure, ON_REDIS, TEST_URL, useRepository } from '../support/database';
import { randomVectors, ranked } from './data';

const DIMS = 64;
const VECTORS = randomVectors(ON_REDIS ? 4000 : 400, DIMS);
const QUESTIONS = randomVectors(20, DIMS, 99);
const ROWS = VECTORS.map((spot, at) => ({ id: `v${at}`, half: `h${at % 2}`, spot }));
const TRUTHS = QUESTIONS.map((question) => ranked(VECTORS, question));
const ids = (rows) => rows.map(({ id }) => id);

function pointOf(options) {
  class Point {
    @Id() id!: string;
    @Tag() half!: string;
    @Vector({ dims: DIMS, ...options }) spot!: number[];
  }
  return Point;
}

async function hasSvs() {
  const db = await connect({ url: TEST_URL });
  return ON_REDIS && (await db.server().finally(() => db.close())).abilities.svsVamana;
}

for (const tuning of [
  {},
  { algorithm: 'svs-vamana' },
  { algorithm: 'svs-vamana', compression: 'LVQ8', trainingThreshold: 1024 },
]) {
  describe(`recall, ${JSON.stringify(tuning)}`, () => {
    before(async function () {
      if (tuning.algorithm && !(await hasSvs())) this.skip();
    });
    const t = useRepository(pointOf(tuning));
    const query = () => t.repository.query();
    before(() => t.repository.saveMany(ROWS));

    async function shareFound(search, truthOf) {
      let [found, due] = [0, 0];
      for (const [at, question] of QUESTIONS.entries()) {
        const truth = new Set(ids(truthOf(TRUTHS[at])));
        found += (await search(question, TRUTHS[at]).ids()).filter((id) => truth.has(id)).length;
        due += truth.size;
      }
      return found / due;
    }

    it('finds the nearest by default, with and without a filter', async () => {
      for (const k of [1, 10, 100]) {
        const nearest = (question) => query().nearest('spot', question, { k });
        expect(await shareFound(nearest, (all) => all.slice(0, k))).to.be.at.least(0.95);
        const filtered = (question) => nearest(question).where({ half: 'h0' });
        expect(
          await shareFound(filtered, (all) => all.filter(({ at }) => at % 2 === 0).slice(0, k)),
        ).to.be.at.least(0.95);
      }
    });

    it('finds what lies within a range, and each vector by itself', async function () {
      // A compressed vector's distance is only near the true one.
      if (tuning.compression) this.skip();
      for (const count of [1, 10, 240, ROWS.length / 2]) {
        const within = (question, all) =>
          query().within('spot', question, { distance: all[count - 1].distance + 1e-6 });
        expect(await shareFound(within, (all) => all.slice(0, count))).to.be.at.least(0.99);
      }
      for (const { id, spot } of ROWS.slice(0, 50))
        expect(await query().within('spot', spot, { distance: 0.001 }).ids()).to.deep.equal([id]);
    });

    it('gives the true answer with exact', async () => {
      const [question] = QUESTIONS;
      const [all] = TRUTHS;
      const hits = await query().nearest('spot', question, { k: 30, exact: true }).hits();
      expect(ids(hits)).to.have.members(ids(all.slice(0, 30)));
      // Two of them are one step of a float32 apart, so their order depends on the processor.
      const trueDistances = hits.map(({ id }) => all.find((one) => one.id === id).distance);
      trueDistances.forEach((distance, at) => expect(distance).to.be.closeTo(all[at].distance, 1e-7));
      const unfiltered = query().where((p) => p.half.ne('none'));
      expect(await unfiltered.nearest('spot', question, { k: 30, exact: true }).ids()).to.deep.equal(
        ids(hits),
      );
      expect(hits[29].distance).to.be.closeTo(all[29].distance, 1e-5);

      const count = Math.floor(ROWS.length * 0.3);
      const within = query().within('spot', question, {
        distance: (all[count - 1].distance + all[count].distance) / 2,
        exact: true,
      });
      expect(await within.ids()).to.have.members(ids(all.slice(0, count)));
      expect(await within.offset(3).limit(2).ids()).to.deep.equal(ids(all.slice(3, 5)));
      expect(await within.where({ half: 'h1' }).count()).to.equal(
        all.slice(0, count).filter(({ at }) => at % 2).length,
      );
    });

    it('measures itself, and recommends a width that reaches the target', async () => {
      const report = await t.repository.recall('spot', { samples: QUESTIONS, target: 0.9 });
      const option = tuning.algorithm ? 'searchWindowSize' : 'efRuntime';
      const narrowest = (question) => query().nearest('spot', question, { k: 10, [option]: 10 });
      expect(report.widths[0].width).to.equal(10);
      expect(report.widths[0].recall).to.be.closeTo(
        await shareFound(narrowest, (all) => all.slice(0, 10)),
        0.1,
      );
      expect(report.current).to.include({ width: 430 });
      expect(report.recommended).to.deep.equal({
        [option]: report.widths.find(({ recall }) => recall >= 0.9).width,
      });
      expect(report.findsItself).to.be.above(0.95);
    });
  });
}

describe('the width of a search', () => {
  const [question] = QUESTIONS;
  const onEnd = cleanupAfterEach();
  const plain = useRepository(pointOf({}));
  const tuned = useRepository(pointOf({ efRuntime: 25, epsilon: 0.02 }));
  const flat = useRepository(pointOf({ algorithm: 'flat' }));

  it('is set in the query, unless the query or the field has one', () => {
    const text = ({ repository }, step, options) =>
      String(repository.query()[step]('spot', question, options));
    expect(text(plain, 'nearest', { k: 10 })).to.include('EF_RUNTIME 430 ');
    expect(text(plain, 'nearest', { efRuntime: 12 })).to.include('EF_RUNTIME 12 ');
    expect(text(plain, 'within', { distance: 1 })).to.include('$EPSILON: 0.2}');
    expect(text(tuned, 'nearest', {}) + text(tuned, 'within', { distance: 1 })).to.not.match(
      /EF_RUNTIME|EPSILON/,
    );
    expect(text(flat, 'nearest', { exact: true })).to.include('*=>[KNN 10 @spot $vector AS');
  });

  it('does not stop a class that says HNSW while the index is still flat', async function () {
    if (!ON_REDIS) this.skip();
    const Next = pointOf({});
    Entity({ name: flat.name })(Next);
    await flat.repository.saveMany(ROWS.slice(0, 1300));
    const db = await connect({ url: TEST_URL, entities: [Next] });
    onEnd(() => db.close());
    const query = db.repository(Next).query();
    const truth = ids(ranked(VECTORS.slice(0, 1300), question));
    expect(await query.nearest('spot', question).ids()).to.deep.equal(truth.slice(0, 10));
    expect(await query.within('spot', question, { distance: 2 }).count()).to.equal(1300);
  });

  it('cannot be measured on no vectors, or with a wrong option', async () => {
    await expectFailure(plain.repository.recall('spot'), QueryError, /no entity has a vector/);
    await expectFailure(plain.repository.recall('half'), QueryError, /is a tag field/);
    await expectFailure(plain.repository.recall('spot', { samples: 0 }), QueryError, /samples must be/);
  });
});

describe('500 equal vectors and then 500 distinct ones', () => {
  const t = useRepository(pointOf({}));
  const distinct = randomVectors(500, DIMS, 7).map((spot, at) => ({ id: `d${at}`, half: 'a', spot }));
  before(async () => {
    await t.repository.saveMany(distinct.map((_, at) => ({ id: `e${at}`, half: 'a', spot: VECTORS[0] })));
    await t.repository.saveMany(distinct);
  });

  /** How many of the distinct ones the index itself finds by their own vector. */
  async function reached() {
    const search = ({ spot }) =>
      t.db.command(t.repository.query().nearest('spot', spot, { k: 1 }).select().toCommand());
    const replies = await Promise.all(distinct.map(search));
    return replies.filter((reply, at) => JSON.stringify(reply).includes(`:d${at}"`)).length;
  }

  it('finds each distinct one by its own vector', async () => {
    // Threads and shards can build a graph that is only partly closed, which shows no tie.
    const exact = ![0, 500].includes(await reached());
    const query = t.repository.query();
    for (const { id, spot } of distinct.filter((_, at) => at % 25 === 0)) {
      expect((await query.nearest('spot', spot, { exact }).ids())[0]).to.equal(id);
      expect(await query.nearest('spot', spot, { k: 1, exact }).ids()).to.deep.equal([id]);
      expect(await query.within('spot', spot, { distance: 0.001, exact }).ids()).to.deep.equal([id]);
    }
  });

  it('is shown by recall() for what it is', async () => {
    const { findsItself, recommended } = await t.repository.recall('spot');
    const count = await reached();
    expect(findsItself).to.be.closeTo(0.5 + count / 1000, 0.2);
    if (count < 400) expect(recommended).to.deep.equal({ exact: true });
  });
});
