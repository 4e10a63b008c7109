import { hasNoWorkers } from '../../connection/search/ask-engine';
import { isSharded } from '../../connection/server/facts';
import { join } from '../../filter/combine';
import { havingField } from '../../filter/fields';
import { ALL, clause } from '../../filter/node';
import { enforceLimit, LIMITS } from '../../limits';
import type { Match } from '../rows/match';
import { invalidStep } from '../spec/arguments';
import { defaultWidth, hasOwnEpsilon, isApproximate, isCompressed, widthOption } from '../spec/search-width';
import { idsOnly, measuredStep, type NearestStep, type QuerySpec, type RangeStep, withK } from '../spec/spec';
import { checkStep, loadStep, spareRows } from './checks';
import { countStep, everyMatchSource, excludeSteps, pastCapsStep } from './every-match';
import { fartherWindow } from './filter-source';
import { KEYS_AT_ONCE, type Planning, readingOf, type Source, testedFields } from './planning';
import { requestFor } from './request';
import { hasContent, isLargeVector, searchStep, skipsOnServer, takesOffset } from './search-step';
import { fitsSearch, orderOf, sortColumns } from './sorts';
import type { Step } from './steps';

const DEFAULT_LAMBDA = 0.5;
const CANDIDATES_PER_HIT = 4;
const FEWEST_CANDIDATES = 20;
/** It takes more equal vectors than a node has links to close a trap. */
const SMALLEST_TRAP = 8;
const SCROLL_SLACK = 10;

/**
 * The engine's search for a range keeps next to no candidates until it is inside the range, and often never
 * gets there. So a range is first asked for as KNN, and left to the engine only if it holds many vectors.
 */
function isLeftToEngine(range: RangeStep): boolean {
  return widthOption(range.field) === undefined || (!range.options.exact && hasOwnEpsilon(range));
}

/** The query with each range that has been listed turned into keys, and the step that lists the next. */
export function withRanges(given: Planning): { planning: Planning; steps: Step[]; placed?: Source } {
  const { spec, findings, schema } = given;
  if (spec.ranges.every(isLeftToEngine)) return { planning: given, steps: [] };
  const matchesOf = (range: RangeStep): readonly Match[] | undefined =>
    findings.ranges?.get(range.field.path);
  const measured = spec.ranges.find((range) => range === measuredStep(spec));
  const placed = measured && matchesOf(measured);
  if (placed) {
    const sorted = spec.order.length === 0 && !given.goal.scroll;
    return {
      planning: given,
      steps: [],
      placed: { steps: [{ kind: 'keys', matches: placed }], sorted, tested: true },
    };
  }

  let keys = given.filter.keys;
  for (const matches of spec.ranges.map(matchesOf)) {
    const allowed = keys && new Set(keys);
    if (matches) keys = matches.map(({ key }) => key).filter((key) => allowed?.has(key) ?? true);
  }
  const ranges = spec.ranges.filter((range) => !matchesOf(range));
  // A listed range has left out the excluded keys already.
  const excluded = keys ? [] : given.filter.excluded;
  const planning = { ...given, spec: { ...spec, ranges }, filter: { ...given.filter, keys, excluded } };
  const range = ranges.find((one) => !isLeftToEngine(one) && !findings.ranges?.has(one.field.path));
  if (!range) return { planning, steps: [] };

  const ids = keys
    ? clause('', { test: { kind: 'ids', ids: keys.map((key) => key.slice(schema.prefix.length)) } })
    : ALL;
  const others = ranges.filter(
    (one) => one !== range && (isLeftToEngine(one) || findings.ranges?.has(one.field.path)),
  );
  const side: QuerySpec = {
    ...idsOnly(spec),
    filter: join('and', [spec.filter, ids]),
    ranges: others,
    diversity: undefined,
    order: [],
    offset: 0,
    limit: undefined,
  };
  return { planning, steps: [{ kind: 'listRange', spec: side, range }] };
}

/** An expired key that Redis has not collected yet takes one of KNN's places, and gives no row. */
function refillSteps(planning: Planning, k: number): Step[] {
  if (!planning.expires || k >= LIMITS.k) return [];
  const { spec, index, filter } = planning;
  const { field } = spec.nearest!;
  const isMarked = index.attributes.get(field.attribute)?.indexMissing === true;
  const sent = isMarked ? havingField(filter.sent, field) : filter.sent;
  return [{ kind: 'refill', request: requestFor(planning, { reads: 'nothing' }, { filter: sent }), k }];
}

/**
 * Many equal vectors fill each other's links, and a search that enters them cannot leave. Its sign is a tie at
 * the end of the result that a far longer result does not get past.
 */
function trapSteps(planning: Planning, nearest: NearestStep, rows: number): Step[] {
  if (!isApproximate(nearest) || rows === 0 || planning.goal.asIndexed) return [];
  const k = defaultWidth(nearest.options.k);
  // Its total is not used.
  const offset = takesOffset(planning) ? k - 1 : 0;
  const probe = searchStep(planning, { offset, limit: k - offset, request: { nearest: withK(nearest, k) } });
  return [{ kind: 'escapeTrap', probe, due: Math.min(rows, SMALLEST_TRAP) }];
}

/** One search gives the page, where the engine's own k nearest are the query's. */
function searchedNearest(planning: Planning, nearest: NearestStep): Source | undefined {
  const { spec, goal, filter, findings, server, schema, expires } = planning;
  const { k } = nearest.options;
  const isAsAsked =
    filter.excluded.length === 0 && filter.decided.size === 0 && !findings.window && !findings.capped;
  if (
    !isAsAsked ||
    spareRows(planning) > 0 ||
    spec.diversity ||
    goal.scroll ||
    goal.grouping ||
    (expires && goal.total)
  )
    return undefined;
  const columns = spec.limit === 0 ? [] : sortColumns(planning);
  const sort = columns?.[0];
  // Shards cut their rows by the order before the nearest are chosen, and an expired key's place is filled by distance.
  if (
    !columns ||
    !fitsSearch(columns) ||
    (sort && (isSharded(server) || expires || (sort.loads && schema.storage === 'json')))
  )
    return undefined;

  const wanted = Math.max(0, Math.min(spec.limit ?? k, k - spec.offset));
  // It takes two rows to show a tie.
  const rows = wanted === 1 && !sort && isApproximate(nearest) ? 2 : wanted;
  const sent = withK(nearest, Math.max(k, rows && spec.offset + rows));
  const offset = skipsOnServer(planning) && rows > 0 ? spec.offset : 0;
  const limit = skipsOnServer(planning) ? rows : sent.options.k;
  const search = searchStep(planning, {
    offset,
    limit,
    sort,
    widens: 'when pulled',
    most: k,
    long: nearest.options.exact,
    request: { nearest: sent },
    wantsContent: rows > 0 && limit <= 2 * rows + SCROLL_SLACK,
  });
  if (!search) return undefined;
  const steps = [
    search,
    ...(sort ? [] : trapSteps(planning, sent, rows)),
    ...refillSteps(planning, sent.options.k),
  ];
  return { steps, sorted: true, skipped: offset, counted: true, loaded: hasContent(search), most: wanted };
}

/** The steps that give the engine's nearest `count` or more, nearest first. */
function candidateSteps(planning: Planning, nearest: NearestStep, count: number): Step[] {
  const { spec, goal, filter, findings } = planning;
  if (nearest.options.exact && isCompressed(nearest.field)) {
    const all = everyMatchSource(
      { ...planning, spec: { ...spec, nearest: undefined, order: [], offset: 0, limit: Infinity }, goal: {} },
      undefined,
    );
    const reading = readingOf(planning, [nearest.field], testedFields(spec.filter));
    const tested = [loadStep(planning, reading, KEYS_AT_ONCE), checkStep(planning, spec.filter, all)];
    return [
      ...all.steps,
      ...tested,
      { kind: 'measure', nearest },
      { kind: 'sort', order: [], by: 'rank', keepsDocuments: false },
    ];
  }
  const k = Math.max(count + filter.excluded.length + spareRows(planning), findings.window ?? 0);
  const sent = withK(nearest, Math.min(k, Math.max(count, LIMITS.k)));
  if ((findings.capped ?? 0) > 0) {
    const all = pastCapsStep(planning, { nearest: sent, withScores: spec.withScores });
    return [all, { kind: 'sort', order: [], by: 'rank', keepsDocuments: false }, ...excludeSteps(planning)];
  }
  const limit = sent.options.k;
  const widens = goal.scroll || limit >= LIMITS.k ? undefined : 'when pulled';
  const search = searchStep(planning, {
    offset: 0,
    limit,
    widens,
    long: nearest.options.exact,
    request: { nearest: sent },
  });
  const ties: Step[] =
    goal.scroll && limit < LIMITS.k
      ? [{ kind: 'closeTie', order: orderOf({ ...spec, order: [] }), window: limit, byKey: false }]
      : [];
  return [
    search,
    ...trapSteps(planning, sent, limit),
    ...refillSteps(planning, limit),
    ...ties,
    ...excludeSteps(planning),
  ];
}

/** The nearest are listed, and the client keeps the first k that are true matches. */
function listedNearest(planning: Planning, nearest: NearestStep): Source {
  const { spec, goal, filter } = planning;
  const { diversity, order } = spec;
  const { k } = nearest.options;
  const kept = !diversity
    ? k
    : Math.max(k, diversity.candidates ?? Math.max(FEWEST_CANDIDATES, k * CANDIDATES_PER_HIT));
  if (diversity)
    enforceLimit(
      'The number of candidates of diversify()',
      kept,
      LIMITS.diversifyCandidates,
      'Lower it, or k.',
    );
  // A scroll by distance needs only those up to the end of its page.
  const byDistance = goal.scroll !== undefined && order.length === 0;
  const reach = byDistance ? (goal.scroll.after?.given ?? 0) + spec.limit! + SCROLL_SLACK : Infinity;
  const listing = byDistance ? planning : { ...planning, goal: { ...goal, scroll: undefined } };
  const steps = candidateSteps(
    listing,
    nearest,
    Math.max(1, Math.min(byDistance ? kept + SCROLL_SLACK : kept, reach)),
  );

  // Once writers have taken rows away, the nearest are read just once, so that none can go after it is chosen.
  const loaded = planning.findings.conflicts !== undefined && !goal.grouping && spec.projection?.length !== 0;
  const tested = loaded || diversity !== undefined || filter.decided.size > 0 || filter.doubts.length > 0;
  if (tested) {
    const needed = [
      ...(diversity ? [nearest.field] : []),
      ...(loaded ? order.map(({ field }) => field) : []),
    ];
    const wanted = loaded ? spec.projection && [...spec.projection, ...needed] : needed;
    const reading = readingOf(planning, wanted, testedFields(spec.filter));
    const batchSize = Math.max(1, Math.min(kept + spareRows(planning), KEYS_AT_ONCE));
    steps.push(loadStep(planning, reading, batchSize), checkStep(planning, spec.filter, {}));
  }
  steps.push({ kind: 'take', count: kept });
  if (diversity)
    steps.push({ kind: 'diversify', field: nearest.field, k, lambda: diversity.lambda ?? DEFAULT_LAMBDA });
  if (tested && !loaded) steps.push({ kind: 'unload' });
  const everyMatch = nearest.options.exact === true && isCompressed(nearest.field);
  return {
    steps,
    sorted: order.length === 0 && !(byDistance && (everyMatch || planning.findings.capped)),
    tested,
    loaded,
    everyMatch,
  };
}

export function nearestSource(planning: Planning): Source {
  const { spec, goal, findings } = planning;
  if (!spec.nearest) throw invalidStep('diversify', 'it needs nearest() or similarTo().');
  const { k } = spec.nearest.options;
  if (k === 0) return { steps: [], sorted: true };
  const nearest = findings.trapped ? { ...spec.nearest, options: { k, exact: true } } : spec.nearest;
  const isMeasuredHere = nearest.options.exact && isCompressed(nearest.field);
  const isEndless = k >= LIMITS.k && spec.order.length === 0;
  const direct = goal.scroll && isEndless ? fartherWindow : searchedNearest;
  const source = (isMeasuredHere ? undefined : direct(planning, nearest)) ?? listedNearest(planning, nearest);
  if (k <= LIMITS.k || goal.scroll || goal.probesLimit) return source;
  if (findings.total === undefined) return { ...source, steps: [countStep(planning, true), ...source.steps] };
  enforceLimit(
    'The number of neighbours',
    Math.min(k, findings.total),
    LIMITS.k,
    'Use within() with stream() for more.',
  );
  return source;
}

/** Most of a ranking's rows are dropped, so they come with their fields only where that is cheap and saves a round trip. */
export function fusionSource({ spec, schema, server, findings }: Planning): Source {
  const isCheap = hasNoWorkers(server) && ![...schema.paths.values()].some(isLargeVector);
  const loaded = isCheap && spec.projection?.length !== 0 && !findings.conflicts;
  return {
    steps: [{ kind: 'fuse', spec: loaded ? spec : idsOnly(spec) }],
    sorted: true,
    tested: true,
    loaded,
  };
}
