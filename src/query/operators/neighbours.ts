import { vectorFromBytes } from '../../codec/values/vector';
import { enforceLimit, LIMITS } from '../../limits';
import type { StepOf } from '../plan/steps';
import type { Match } from '../rows/match';
import { distanceTo, vectorsOf } from '../rows/vectors';
import { defaultWidth, isCompressed, widthOption } from '../spec/search-width';
import { isWithinDistance } from '../spec/vector-steps';
import { countMatches } from './count';
import { type Batches, GROWTH, Replan, type Run } from './operator';
import { matchesOf, sendSearch } from './search';

// The operators that make up for what the engine's vector search misses.

const SAME_VECTOR = 1e-6;
/** A range is tried as KNN with this many neighbours, and then with more, up to `MANY`. */
const FIRST = 50;
const MANY = 1250;

/** Gives each match its true distance, from its stored vectors. */
export async function* measure(
  { nearest: { field, vector } }: StepOf<'measure'>,
  _run: Run,
  input: Batches,
): Batches {
  const from = vectorFromBytes(vector as Buffer, field, true);
  for await (const batch of input) {
    yield batch.flatMap((match) => {
      const vectors = vectorsOf(match, field);
      return vectors.length > 0
        ? { ...match, distance: distanceTo(field, vectors, from), document: undefined }
        : [];
    });
  }
}

/** Asks for more neighbours if KNN gave fewer than there are, as it does when expired keys take its places. */
export async function* refill({ request, k }: StepOf<'refill'>, run: Run, input: Batches): Batches {
  let found = 0;
  for await (const batch of input) {
    found += batch.length;
    yield batch;
  }
  found = Math.max(found, run.findings.window ? 0 : (run.total ?? 0));
  if (found < k && found < (await countMatches(run, request))) throw new Replan({ window: k * GROWTH });
}

/** Has the query measure every match, if its result ends in a tie that a far longer one does not get past. */
export async function* escapeTrap({ probe, due }: StepOf<'escapeTrap'>, run: Run, input: Batches): Batches {
  const { field } = probe.request.nearest!;
  for await (const batch of input) {
    const tie = batch.at(-1)?.distance;
    const isTied = tie !== undefined && tie === batch.at(-2)?.distance && batch.length >= due;
    // Nothing is nearer than the same vector.
    if (isTied && (field.metric === 'ip' || tie >= SAME_VECTOR)) {
      const { rows } = await sendSearch(run, probe);
      const last = matchesOf(run.context.schema, probe, rows)[probe.limit - 1];
      if ((last?.distance ?? tie) <= tie) throw new Replan({ trapped: true });
    }
    yield batch;
  }
}

async function matchesWithin({ spec, range }: StepOf<'listRange'>, run: Run): Promise<Match[] | undefined> {
  const {
    field,
    options: { exact, distance: limit },
  } = range;
  // SVS-VAMANA's search for a large range takes far longer than measuring every vector.
  const most = exact || (field.tuning.algorithm === 'svs-vamana' && !isCompressed(field)) ? Infinity : MANY;
  for (let k = Math.min(exact ? MANY : FIRST, LIMITS.k + 1); ; k = Math.min(k * GROWTH, LIMITS.k + 1)) {
    const options =
      exact || k > MANY ? { k, exact: true } : { k, [widthOption(field)!]: defaultWidth(3 * k) };
    const nearest = await run.read({ ...spec, nearest: { ...range, options } }, { probesLimit: true });
    const within = nearest.filter(({ distance }) => isWithinDistance(field, distance!, limit));
    if (within.length < k) return within;
    if (k >= most || (!exact && k > LIMITS.k)) return undefined;
    enforceLimit(
      'The number of matches of an exact range',
      k,
      LIMITS.k,
      'Use a smaller distance, or leave out exact.',
    );
  }
}

/** Learns the matches within a range, unless they are many and need not be exact. */
// eslint-disable-next-line require-yield
export async function* listRange(step: StepOf<'listRange'>, run: Run): Batches {
  const matches = (await matchesWithin(step, run))?.map((match) => ({ ...match, document: undefined }));
  throw new Replan({ ranges: new Map([...(run.findings.ranges ?? []), [step.range.field.path, matches]]) });
}
