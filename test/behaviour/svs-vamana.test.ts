import { expect } from 'chai';
import { connect, Id, Tag, Vector } from 'redis-vector-orm';
import { expectFailure, ON_REDIS, openRepository, STORAGES, TEST_URL } from '../support/database';
import { eventually } from '../support/eventually';
import { range } from './product';

const DIMS = 64;
/** Up to its first block of 1,024 vectors the engine keeps a flat list, and builds no graph. */
const COUNT = ON_REDIS ? 3600 : 100;

class Picture {
  @Id() id!: string;
  @Tag() album!: string;
  @Vector({
    dims: DIMS,
    metric: 'l2',
    algorithm: 'svs-vamana',
    graphMaxDegree: 32,
    constructionWindowSize: 64,
    searchWindowSize: 40,
    epsilon: 0.05,
  })
  look!: number[];
}

const scattered = (n) =>
  range(DIMS).map((at) => (Math.sin((n + 1) * 12.9898 + at * 78.233) * 43758.5453) % 1);
const squared = (a, b) => a.reduce((sum, x, at) => sum + (x - b[at]) ** 2, 0);
const PICTURES = range(COUNT).map((n) => ({
  id: `p${n}`,
  album: n % 2 === 0 ? 'even' : 'odd',
  look: scattered(n),
}));

function trueNearest(vector, k, among = PICTURES) {
  return among
    .map(({ id, look }) => ({ id, distance: squared(look, vector) }))
    .sort((a, b) => a.distance - b.distance)
    .slice(0, k);
}

describe('SVS-VAMANA', function () {
  this.timeout(180_000);
  let able;
  before(async () => {
    const db = await connect({ url: TEST_URL });
    able = (await db.server()).abilities.svsVamana;
    await db.close();
  });

  it('is refused by name on a server that is too old', async function () {
    if (able !== false) this.skip();
    await expectFailure(openRepository(Picture), Error, /SVS-VAMANA.*8\.2\.0 or later/, 'UNSUPPORTED');
  });

  for (const storage of STORAGES) {
    describe(storage, () => {
      let t;
      before(async function () {
        if (!able) this.skip();
        t = await openRepository(Picture, { storage });
        await t.repository.saveMany(PICTURES);
      });
      after(() => t?.dispose());
      const questions = range(10).map((n) => scattered(COUNT + n));

      async function recall(options, query = t.repository.query(), among = PICTURES) {
        const { k = 10 } = options;
        let found = 0;
        for (const vector of questions) {
          const ids = await query.nearest('look', vector, { k, ...options }).ids();
          found += trueNearest(vector, k, among).filter(({ id }) => ids.includes(id)).length;
        }
        return found / (k * questions.length);
      }

      it('finds more with a wider searchWindowSize', async () => {
        // Worker threads build the graph in the background, and until then every search is exact.
        if (ON_REDIS)
          await eventually(async () => expect(await recall({ k: 2, searchWindowSize: 2 })).to.be.below(1));
        expect(await recall({ searchWindowSize: 800 })).to.equal(1);
      });

      it('finds neighbours under a filter, by each policy', async () => {
        const even = PICTURES.filter(({ album }) => album === 'even');
        for (const policy of [undefined, 'adhoc', 'batches']) {
          const options = { policy, searchWindowSize: 800, ...(policy === 'batches' && { batchSize: 100 }) };
          expect(
            await recall(options, t.repository.query().where({ album: 'even' }), even),
            policy,
          ).to.be.at.least(0.98);
        }
      });

      it('finds a range, with its distances', async () => {
        const truth = trueNearest(questions[0], 21);
        const distance = (truth[19].distance + truth[20].distance) / 2;
        const hits = await t.repository
          .query()
          .within('look', questions[0], { distance, epsilon: 0.5 })
          .hits();
        expect(hits.map(({ id }) => id)).to.deep.equal(truth.slice(0, 20).map(({ id }) => id));
        expect(hits[0].distance).to.be.closeTo(truth[0].distance, 1e-3);
      });

      it('keeps its index when nothing has changed', async () => {
        expect((await t.db.synchronize())[0].action).to.equal('unchanged');
      });
    });
  }
});
