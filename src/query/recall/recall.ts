import { vectorToBytes } from '../../codec/values/vector';
import { enforceLimit, LIMITS } from '../../limits';
import { POSITIVE_INTEGER, rule } from '../../options';
import type { FieldOf } from '../../schema/entity-schema';
import { checkLength, checkOptions, fieldOfKind, SHARE } from '../spec/arguments';
import type { NearestOptions } from '../spec/query-types';
import type { EntityContext } from '../context';
import type { Match } from '../rows/match';
import { distanceTo } from '../rows/vectors';
import { startRun } from '../run/run';
import { initialSpec } from '../spec/scope';
import { defaultWidth, givenWidth, isCompressed, widthOption } from '../spec/search-width';
import { idsOnly, type NearestStep, type QuerySpec } from '../spec/spec';
import { blends, nearestInClient, questionVectors, sampleVectors } from './recall-samples';
import type { RecallAtWidth, RecallOptions, RecallReport } from './recall-types';

const DEFAULTS = { k: 10, samples: 100, target: 0.99 };
const WIDTHS = [10, 20, 40, 80, 160, 320, 640, 1280, 2560];
/** The engine's sums differ in their last digits by the way that it came to a vector. */
const TOLERANCE = 1e-5;

const RULES = {
  k: POSITIVE_INTEGER,
  samples: rule(
    'a whole number of 1 or more, or a list of texts or vectors',
    (value) => POSITIVE_INTEGER.accepts(value) || (Array.isArray(value) && value.length > 0),
  ),
  widths: rule(
    'a list of whole numbers',
    (value) => Array.isArray(value) && value.every(POSITIVE_INTEGER.accepts),
  ),
  target: SHARE,
};

type Search = (vector: Buffer) => Promise<readonly Match[]>;

function median(values: number[]): number {
  return values.sort((a, b) => a - b)[values.length >> 1]!;
}

/** One at a time, so that each search's time is its own. */
async function timed(
  vectors: readonly Buffer[],
  search: Search,
): Promise<{ found: (readonly Match[])[]; milliseconds: number }> {
  const found: (readonly Match[])[] = [];
  const times: number[] = [];
  for (const vector of vectors) {
    const started = performance.now();
    found.push(await search(vector));
    times.push(performance.now() - started);
  }
  return { found, milliseconds: median(times) };
}

/** A match that ties with the last true one is as good as that. */
function shareFound(
  truths: readonly (readonly Match[])[],
  found: readonly (readonly Match[])[],
  byKey: boolean,
): number {
  const counts = truths.map((truth, at) => {
    const keys = new Set(truth.map(({ key }) => key));
    const farthest = truth.at(-1)?.distance ?? -Infinity;
    const isTied = ({ distance }: Match): boolean =>
      !byKey && distance! <= farthest + TOLERANCE * Math.max(Math.abs(farthest), 0.1);
    return Math.min(truth.length, found[at]!.filter((match) => keys.has(match.key) || isTied(match)).length);
  });
  return (
    counts.reduce((a, b) => a + b) /
    Math.max(
      1,
      truths.reduce((sum, { length }) => sum + length, 0),
    )
  );
}

async function report(
  context: EntityContext,
  spec: QuerySpec,
  field: FieldOf<'vector'>,
  options: RecallOptions,
): Promise<RecallReport> {
  const { k = DEFAULTS.k, samples = DEFAULTS.samples, target = DEFAULTS.target } = options;
  const option = widthOption(field);
  const stored = await sampleVectors(
    context,
    spec,
    field,
    typeof samples === 'number' ? samples : DEFAULTS.samples,
  );
  const questions =
    typeof samples === 'number' ? blends(stored, field) : await questionVectors(context, field, samples);
  const step = (vector: Buffer, tuning: NearestOptions): NearestStep => ({
    field,
    vector,
    options: { k, ...tuning },
  });
  const onIndex =
    (tuning: NearestOptions): Search =>
    (vector) =>
      startRun(context).read({ ...spec, nearest: step(vector, tuning) }, { asIndexed: true });

  const started = performance.now();
  const exact = isCompressed(field)
    ? {
        found: await nearestInClient(context, spec, field, questions, k),
        milliseconds: (performance.now() - started) / questions.length,
      }
    : await timed(questions, onIndex({ exact: true }));
  const measure = async (width: number | null, search: Search): Promise<RecallAtWidth> => {
    const { found, milliseconds } = await timed(questions, search);
    return { width, recall: shareFound(exact.found, found, isCompressed(field)), milliseconds };
  };

  const widths: RecallAtWidth[] = [];
  for (const width of option ? (options.widths ?? WIDTHS.filter((one) => one >= k)) : []) {
    const last = widths.at(-1);
    if (!options.widths && last && last.recall >= target && last.width! >= defaultWidth(k)) break;
    widths.push(await measure(width, onIndex({ [option!]: width })));
  }
  const declared = option
    ? (givenWidth(step(questions[0]!, {})) ?? defaultWidth(k, spec.filter.kind !== 'all'))
    : null;
  const current = await measure(declared, (vector) =>
    startRun(context).read({ ...spec, nearest: step(vector, {}) }),
  );

  const own = stored.map(({ vectors }) => vectorToBytes(vectors[0]!, field.elementType));
  const { found } = await timed(own, onIndex({}));
  const itself = stored.map(({ match, vectors }) => [
    { ...match, distance: distanceTo(field, vectors, vectors[0]!) },
  ]);
  const findsItself = shareFound(itself, found, false);
  const enough = widths.filter(({ recall }) => recall >= target).map(({ width }) => width!);
  const recommended = (
    enough.length > 0 ? { [option!]: Math.min(...enough) } : { exact: true }
  ) as RecallReport['recommended'];
  return {
    k,
    samples: questions.length,
    target,
    current,
    widths,
    exactMilliseconds: exact.milliseconds,
    findsItself,
    recommended,
  };
}

/** Measures the index's searches against exact ones. It only reads. */
export async function measureRecall(
  context: EntityContext,
  path: string,
  options: RecallOptions = {},
): Promise<RecallReport> {
  const field = fieldOfKind(context.schema, 'recall', path, ['vector']);
  checkOptions('recall', options, RULES);
  enforceLimit('k', options.k ?? 0, LIMITS.k, 'Lower it.');
  checkLength('recall', 'widths', options.widths ?? []);
  if (Array.isArray(options.samples)) checkLength('recall', 'samples', options.samples);
  return report(context, { ...idsOnly(initialSpec(context)), timeout: 0 }, field, options);
}
