import { hasFault } from '../../engine/faults';
import { QueryError } from '../../errors';
import { some } from '../../filter/node';
import type { Goal } from '../spec/goal';
import { measuredStep, type QuerySpec } from '../spec/spec';
import { auditSteps, checkStep, loadStep, rowTest } from './checks';
import { filterSource, patternLimitSteps } from './filter-source';
import { serverGroupStep } from './groups';
import { differentIndex, servedVector } from './index-view';
import type { Known } from './known';
import { KEYS_AT_ONCE, type Planning, readingOf, type Source, testedFields } from './planning';
import { serveFilter } from './serve-filter';
import { orderOf } from './sorts';
import type { Plan, Step } from './steps';
import { fusionSource, nearestSource, withRanges } from './vector-source';

/** Workers lose an 8-bit vector's norm as they put it in the graph, and no query can make up for that. */
function refuseLostNorms({ nearest, ranges }: QuerySpec, { server }: Known): void {
  if (!server.workers || !hasFault(server, 'losesNorms')) return;
  for (const { field } of [nearest ?? [], ranges].flat()) {
    if (
      (field.tuning.algorithm ?? 'hnsw') !== 'hnsw' ||
      field.metric !== 'cosine' ||
      !field.elementType.endsWith('int8')
    )
      continue;
    throw new QueryError(
      'UNSUPPORTED',
      `With worker threads, Redis 8.0 gives wrong cosine distances for ${field.path}, an HNSW index of 8-bit vectors. ` +
        "Use Redis 8.2 or later, or algorithm: 'flat', or restart the server with search-workers 0.",
    );
  }
}

function ranksByScore(spec: QuerySpec): boolean {
  if (spec.withScores || spec.scorer) return true;
  if (spec.order.length > 0 || measuredStep(spec)) return false;
  return some(spec.filter, (node) =>
    node.kind === 'clause' ? node.test?.kind === 'words' : node.kind === 'raw' || node.kind === 'optional',
  );
}

function startPlanning(given: QuerySpec, goal: Goal, known: Known): Planning {
  const { schema, index } = known;
  if (index.storage !== schema.storage)
    throw differentIndex(schema, `is on ${index.storage} keys, and the entity on ${schema.storage}`);
  let spec = given;
  if (measuredStep(given)) {
    const nearest = given.nearest && servedVector(given.nearest, known);
    spec = { ...given, nearest, ranges: given.ranges.map((range) => servedVector(range, known)) };
    refuseLostNorms(spec, known);
  }
  const ranks = ranksByScore(spec);
  const filter = serveFilter(spec.filter, known, ranks);
  // Spelt out, as a spread that adds properties would take longer than the rest of the planning.
  const { server, protocol, expires, staleKeys, findings } = known;
  return {
    schema,
    server,
    protocol,
    index,
    expires,
    staleKeys,
    findings,
    spec,
    goal,
    ranks,
    filter,
    uncopied: new Set(),
  };
}

/** The steps that read stored values to do what the source has left undone: to test, group, sort or count. */
function clientSteps(planning: Planning, source: Source): Step[] {
  const { spec, goal, filter } = planning;
  const { grouping } = goal;
  const sorts = !source.sorted && !grouping;
  const tallies = goal.total === true && !source.counted;
  const isUnsure = !source.tested && filter.decided.size > 0;
  const fields = grouping
    ? [...grouping.keys, ...grouping.figures.flatMap(({ field }) => field ?? [])]
    : (sorts ? spec.order : []).map(({ field }) => field);

  const steps: Step[] = [];
  const isRead = source.loaded === true && source.tested === true;
  if (
    !isRead &&
    (fields.length > 0 || source.unsure || (isUnsure && (grouping || tallies || spec.offset > 0)))
  ) {
    const reading = readingOf(planning, fields, testedFields(spec.filter));
    if (source.loaded) steps.push({ kind: 'unload' });
    steps.push(loadStep(planning, reading, KEYS_AT_ONCE), checkStep(planning, spec.filter, source));
  }
  if (grouping) return [...steps, { kind: 'group', grouping }];
  if (sorts) {
    const by = spec.order.length > 0 ? 'values' : goal.scroll && !measuredStep(spec) ? 'key' : 'rank';
    steps.push({ kind: 'sort', order: spec.order, by, keepsDocuments: isRead });
  }
  if (!sorts && steps.length > 0) steps.push({ kind: 'unload' });
  return tallies ? [...steps, { kind: 'tally' }] : steps;
}

/** The steps that cut out the page, and read and test its rows. */
function pageSteps(planning: Planning, source: Source, before: readonly Step[]): Step[] {
  const { spec, goal } = planning;
  const limit = Math.min(spec.limit ?? Infinity, source.most ?? Infinity);
  const steps: Step[] = [];
  const position = goal.scroll?.after;
  if (position) steps.push({ kind: 'after', order: orderOf(spec), position });
  const count = spec.offset - (source.skipped ?? 0);
  if (count > 0) steps.push({ kind: 'skip', count });
  if (limit > 0 && !goal.untested)
    steps.push(
      ...rowTest(
        planning,
        source,
        before.some(({ kind }) => kind === 'check'),
      ),
    );
  return limit === Infinity ? steps : [...steps, { kind: 'take', count: limit }];
}

function stepsOf(given: Planning): Omit<Plan, 'uncopied'> {
  if (given.goal.given) {
    const check = checkStep(given, given.spec.filter, { unsure: true });
    return { steps: [{ kind: 'keys', matches: given.goal.given }, check], readsEveryMatch: false };
  }
  const { planning, steps: ranges, placed } = withRanges(given);
  const { spec, goal, filter } = planning;
  // Ranges and rankings are queries of their own, which test and audit for themselves.
  const read = spec.fusion ? fusionSource(planning) : placed;
  const first = read ? [] : patternLimitSteps(planning).concat(ranges, auditSteps(planning));

  const groups = goal.grouping && !read && serverGroupStep(planning, goal.grouping);
  if (groups) return { steps: first.concat(groups), readsEveryMatch: false };

  const source = read ?? (spec.nearest || spec.diversity ? nearestSource(planning) : filterSource(planning));
  const client = clientSteps(planning, source);
  const steps = first.concat(source.steps, client, goal.grouping ? [] : pageSteps(planning, source, client));
  const returnsFewer = client.length > 0 || spec.nearest !== undefined || spec.limit !== undefined;
  return { steps, readsEveryMatch: source.everyMatch === true && returnsFewer && !filter.keys };
}

/** Chooses how to run a query. It is the only place that does, and it depends on nothing but its arguments. */
export function plan(spec: QuerySpec, goal: Goal, known: Known): Plan {
  const planning = startPlanning(spec, goal, known);
  const { steps, readsEveryMatch } = stepsOf(planning);
  for (const { scopes, test } of planning.filter.decided)
    if (scopes && test?.kind === 'tags') planning.uncopied.add(test.field);
  return { steps, readsEveryMatch, uncopied: planning.uncopied };
}
