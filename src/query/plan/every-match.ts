import { hasNoWorkers } from '../../connection/search/ask-engine';
import { isSharded } from '../../connection/server/facts';
import { hasFault } from '../../engine/faults';
import { isAble } from '../../engine/versions';
import { QueryError } from '../../errors';
import { clausesOf, mayExpand } from '../../filter/node';
import { enforceLimit, LIMITS } from '../../limits';
import { measuredStep } from '../spec/spec';
import { predicateOf } from './checks';
import { FIRST_WINDOW, KEYS_AT_ONCE, LARGEST_REPLY, type Planning, type Source } from './planning';
import { type Change, requestFor } from './request';
import { hasContent, scoring, searchStep } from './search-step';
import { aggregateColumns, fitsSearch } from './sorts';
import type { SortColumn, SortedStep, Step } from './steps';

// The sources that give every match: a search, a cursor on a sort, and SCAN. A cursor that walks the index misses
// or repeats whatever is saved meanwhile, as each save moves a document to the end. A sort fixes the keys first.

/** Room for entities that are saved between the count and a cursor's sort. */
const GROWTH = 10_000;
/** Up to here a sort of all the matches holds the server about as long as other commands may. */
const MOST_SORTED = 20_000;
/** SCAN also passes the keys of other entities. It gives up at this many for each match. */
const KEYS_A_MATCH = 50;
/** SCAN's keys are matched a batch at a time, so the filter must be quick to prepare. */
const SHORT_FILTER = 1000;
/** A cursor's page has no cap, and one that holds every row leaves no cursor open. */
const WHOLE_PAGE = 2 ** 31 - 1;

/** Counts the matches: as the result's total, or for the next plan. */
export function countStep(planning: Planning, replans = false): Step {
  const request = requestFor(
    planning,
    { reads: 'nothing', long: replans },
    { ranges: replans && planning.spec.nearest ? [] : planning.spec.ranges },
  );
  return { kind: 'count', request, excluded: replans ? [] : planning.filter.excluded, replans };
}

export function excludeSteps({ filter: { excluded } }: Planning): Step[] {
  return excluded.length > 0 ? [{ kind: 'exclude', keys: new Set(excluded) }] : [];
}

function sortedStep(
  planning: Planning,
  given: readonly SortColumn[],
  limit: number,
  opensCursor: boolean,
): SortedStep | undefined {
  const { server } = planning;
  const columns = given.some(({ folds }) => folds === 'ignoreCase')
    ? undefined
    : aggregateColumns(planning, given);
  const needs = { reads: 'matches', opensCursor, provable: !opensCursor, long: true } as const;
  const request = columns && requestFor(planning, needs, scoring(planning, columns.length > 0));
  if (!request) return undefined;
  const [hasCase, sharded] = [isAble(server, 'conditions') === true, isSharded(server)];
  const whole = {
    offset: 0,
    limit,
    widens: 'at once',
    bounded: false,
    from: undefined,
    to: undefined,
  } as const;
  return {
    kind: 'aggregate',
    request,
    columns,
    byKey: false,
    withValues: false,
    hasCase,
    sharded,
    ...whole,
  };
}

function scanStep(planning: Planning, budget: number, change?: Change): Step {
  const { goal, filter } = planning;
  const predicate = predicateOf(planning, filter.sent);
  const request = requestFor(planning, { reads: 'nothing', long: true }, change);
  return { kind: 'scan', predicate, request, budget, batchSize: goal.batchSize ?? KEYS_AT_ONCE };
}

function isWorthScanning({ spec, goal, filter, findings }: Planning, total: number): boolean {
  const isWhole =
    goal.batchSize !== undefined && spec.offset === 0 && spec.limit === undefined && !filter.keys;
  const isUnordered = spec.order.length === 0 && !spec.withScores && !measuredStep(spec);
  const isQuick =
    !mayExpand(filter.sent) &&
    clausesOf(filter.sent).reduce((size, { text }) => size + text.length, 0) <= SHORT_FILTER;
  return total > MOST_SORTED && !findings.noScan && isWhole && isUnordered && isQuick;
}

/** Every match in no order, on a server whose searches and sorts stop at fewer rows than that. */
export function pastCapsStep(planning: Planning, change: Change): Step {
  const { schema, server, filter, findings } = planning;
  const request = requestFor(planning, { reads: 'matches', opensCursor: true, long: true }, change);
  if (request && !filter.keys && !findings.noCursor && findings.capped! < 3)
    return { kind: 'cursor', sorted: undefined, request, batchSize: WHOLE_PAGE };

  const mayMiss =
    !hasNoWorkers(server) && server.topology !== 'single' && hasFault(server, 'resolvesKeysEarly');
  if (!mayMiss && !(findings.noScan instanceof Error)) return scanStep(planning, Infinity, change);
  const fix = mayMiss
    ? 'use Redis 8.4 or later, whose shards can be read by SCAN beside writers'
    : 'give this user +scan';
  throw new QueryError(
    'LIMIT_EXCEEDED',
    `${schema.name} has more matches than search-max-search-results lets this server list. Narrow the query, or ${fix}.`,
    { cause: findings.noScan },
  );
}

/** In the order of `columns` where they are given and the server can, and otherwise for the client to sort. */
function listing(planning: Planning, columns: readonly SortColumn[] | undefined): Source {
  const { spec, goal, filter, findings, ranks } = planning;
  const { total, capped = 0 } = findings;
  const isPlain = filter.excluded.length === 0 && filter.decided.size === 0;
  const end = columns && isPlain ? spec.offset + (spec.limit ?? Infinity) : Infinity;
  const unsorted = (step: Step): Source => ({ steps: [step], sorted: false, everyMatch: true });
  const ranked = { ...scoring(planning, false), withScores: ranks };
  if (capped >= 2) return unsorted(pastCapsStep(planning, ranked));

  const isLong = goal.batchSize !== undefined || (total ?? 0) > LARGEST_REPLY;
  if (columns && isLong && total !== undefined) {
    if (isWorthScanning(planning, total))
      return {
        steps: [scanStep(planning, (total * KEYS_A_MATCH) / KEYS_AT_ONCE)],
        sorted: true,
        everyMatch: true,
      };
    const sorted =
      findings.noCursor || capped
        ? undefined
        : sortedStep(planning, columns, Math.min(end, total + GROWTH), true);
    const batchSize = goal.batchSize ?? KEYS_AT_ONCE;
    if (sorted)
      return {
        steps: [{ kind: 'cursor', sorted, request: sorted.request, batchSize }],
        sorted: true,
        everyMatch: end === Infinity,
      };
  }

  const room =
    total === undefined ? FIRST_WINDOW : capped ? Math.max(1, total) : Math.ceil(total * 1.1) + 100;
  const limit = Math.min(end, Math.max(room, findings.window ?? 0));
  const widens = limit < end ? 'at once' : undefined;
  const everyMatch = end === Infinity;
  if (columns && fitsSearch(columns)) {
    const wantsContent = goal.batchSize === undefined && total === undefined && spec.offset < limit / 2;
    const search = searchStep(planning, {
      offset: 0,
      limit,
      widens,
      long: total !== undefined,
      sort: columns[0],
      wantsContent,
    });
    if (search) return { steps: [search], sorted: true, everyMatch, loaded: hasContent(search) };
  } else if (columns) {
    const sorted = sortedStep(planning, columns, limit, false);
    if (sorted) return { steps: [{ ...sorted, widens }], sorted: true, everyMatch };
  }
  const all = {
    offset: 0,
    limit: Math.max(room, findings.window ?? 0),
    widens: 'at once',
    long: true,
  } as const;
  return unsorted(searchStep(planning, { ...all, request: spec.order.length > 0 ? {} : ranked }));
}

export function everyMatchSource(planning: Planning, columns: readonly SortColumn[] | undefined): Source {
  const { spec, goal, schema, filter, findings } = planning;
  const isGathered = spec.limit === undefined && goal.batchSize === undefined && !goal.grouping;
  if (isGathered && findings.total !== undefined)
    enforceLimit(
      `The number of matches of ${schema.name}`,
      findings.total - spec.offset,
      LIMITS.unlimitedResult,
      'Use stream(), or set a limit().',
    );

  const source = listing(planning, columns);
  // A stream cannot start over, so a count first shows which form of the query the index takes.
  const countsFirst = findings.total === undefined && (goal.batchSize !== undefined || findings.capped);
  const counted = goal.total === true && !source.everyMatch && filter.decided.size === 0;
  const counts = [
    ...(countsFirst ? [countStep(planning, true)] : []),
    ...(counted ? [countStep(planning)] : []),
  ];
  const { sorted, everyMatch, loaded } = source;
  return { steps: counts.concat(source.steps, excludeSteps(planning)), sorted, everyMatch, loaded, counted };
}
