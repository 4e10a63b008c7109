import { createClient } from 'redis';
import { connect } from 'redis-vector-orm';
import { defaultWidth } from '../../src/query/spec/search-width';
import { chunkEntity } from '../contenders/chunks/library';
import { toBytes } from '../contenders/contender';
import { type Chunk, chunks, QUESTIONS, questions } from '../data/chunks';
import { times } from '../data/random';
import { mean, median, printHeader, printRow, spread, whole } from '../report';
import { ownName, type Target, untilIdle } from '../target';

const K = 10;
const WINDOW = 50;

type Question = ReturnType<typeof questions>[number];
type Way = (question: Question) => Promise<{ id: string; score: number }[]>;

/** Questions a second. */
async function rateOf(way: Way, asked: readonly Question[], inFlight: number): Promise<number> {
  const queue = [...asked, ...asked].values();
  const started = performance.now();
  await Promise.all(
    times(inFlight, async () => {
      for (const question of queue) await way(question);
    }),
  );
  return (2 * asked.length * 1000) / (performance.now() - started);
}

async function compareWays(fuse: Way, hybrid: Way, rounds: number): Promise<void> {
  const asked = questions();
  const pairs: Awaited<ReturnType<Way>>[][] = [];
  for (const question of asked) pairs.push([await fuse(question), await hybrid(question)]);
  const alike = (describe: (hits: Awaited<ReturnType<Way>>) => string[]): string =>
    `${pairs.filter(([ours, theirs]) => describe(ours!).join() === describe(theirs!).join()).length} of ${QUESTIONS}`;
  const shared = mean(
    pairs.map(([ours, theirs]) => ours!.filter(({ id }) => theirs!.some((hit) => hit.id === id)).length / K),
  );

  printHeader(
    `\`fuse\` against \`FT.HYBRID\`: reciprocal ranks, k = ${K}, a window of ${WINDOW}.`,
    'Calls in flight',
    '`fuse`, a second',
    '× `FT.HYBRID`',
  );
  for (const inFlight of [1, 32]) {
    const [ours, theirs]: [number[], number[]] = [[], []];
    for (let round = 0; round < rounds; round++) {
      ours.push(await rateOf(fuse, asked, inFlight));
      theirs.push(await rateOf(hybrid, asked, inFlight));
    }
    printRow(String(inFlight), whole(median(ours)), spread(ours.map((rate, round) => rate / theirs[round]!)));
  }
  console.log(
    `\nThe same scores: ${alike((hits) => hits.map(({ score }) => score.toFixed(7)))} questions. ` +
      `The same rows: ${alike((hits) => hits.map(({ id }) => id).sort())}, ` +
      `in the same order: ${alike((hits) => hits.map(({ id }) => id))}. Rows in common: ${(shared * 100).toFixed(1)}%.`,
  );
}

/** Whether the server's own fusion gives the rows that `fuse` does, and which is faster. */
export async function fusion(target: Target, size: number, rounds: number): Promise<void> {
  const name = ownName();
  const entity = chunkEntity(name, 'hash chunks');
  const db = await connect({ url: target.url, entities: [entity], commandTimeout: 60_000 });
  const client = await createClient({ url: target.url }).connect();
  const stored = db.repository(entity);
  const fuse: Way = ({ words, vector }) =>
    stored
      .query()
      .omit('meaning')
      .fuse({
        text: { query: words.join(' ') },
        vectors: [{ field: 'meaning', vector }],
        k: K,
        window: WINDOW,
      });
  const hybrid: Way = async ({ words, vector }) => {
    const steps =
      `VSIM @meaning $vector KNN 4 K ${WINDOW} EF_RUNTIME ${defaultWidth(WINDOW)} COMBINE RRF 4 CONSTANT 60 WINDOW ${WINDOW} ` +
      `LIMIT 0 ${K} LOAD 5 @__key @__score @tenant @body @createdAt PARAMS 2 vector`;
    const { results } = await client.sendCommand<{ results: { __key: string; __score: string }[] }>([
      'FT.HYBRID',
      name,
      'SEARCH',
      `@body:(${words.join('|')})`,
      ...steps.split(' '),
      toBytes(vector),
    ]);
    return results.map((row) => ({ id: row.__key.slice(name.length + 1), score: Number(row.__score) }));
  };
  try {
    await db.synchronize();
    await stored.saveMany(chunks(size, 'hash chunks') as Required<Chunk>[]);
    await untilIdle(target);
    await compareWays(fuse, hybrid, rounds);
  } finally {
    await db.indexes.drop(entity, { deleteDocuments: true });
    await Promise.all([db.close(), client.close()]);
  }
}
