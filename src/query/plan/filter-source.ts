import { isSharded } from '../../connection/server/facts';
import { hasFault } from '../../engine/faults';
import { isAble } from '../../engine/versions';
import { QueryError } from '../../errors';
import { hasNoWorkers } from '../../connection/search/ask-engine';
import { LIMITS } from '../../limits';
import { roughKey } from '../rows/compare';
import { measuredStep, type NearestStep, withK } from '../spec/spec';
import { spareRows } from './checks';
import { countStep, everyMatchSource, excludeSteps } from './every-match';
import { FIRST_WINDOW, LARGEST_REPLY, type Planning, type Source } from './planning';
import { requestFor } from './request';
import { hasContent, scoring, searchStep, skipsOnServer } from './search-step';
import {
  aggregateColumns,
  fitsSearch,
  isWorthABound,
  narrowedFilter,
  orderOf,
  rangeKey,
  sortColumns,
} from './sorts';
import type { SearchStep, SortColumn, SortedStep, Step } from './steps';

// The source of a query with no `nearest`: a window of the matches, in order, where the server can give one.

/** A window that must end with a whole tie has this many more rows, to show where the tie ends. */
const TIE_SLACK = 4;
/** Up to this many rows, a wider window is tried before a tie is sorted by key. */
const SHORT_TIE = 100;

/** A pattern that the server cannot expand in full is tested in the client, but not on any number of entities. */
export function patternLimitSteps(planning: Planning): Step[] {
  const { filter, findings, schema } = planning;
  if (filter.decided.size === 0) return [];
  const kinds = [...filter.decided].map(({ test }) => test?.kind);
  if (!kinds.includes('words') && !kinds.includes('tagPattern')) return [];
  if (findings.total === undefined) return [countStep(planning, true)];
  const most = kinds.includes('words') ? LIMITS.textsReadForPattern : LIMITS.tagsReadForPattern;
  if (findings.total <= most) return [];
  throw new QueryError(
    'PARTIAL_RESULT',
    `A pattern fits more terms of ${schema.name} than the server expands, and finding them would take reading ${findings.total} ` +
      `entities, over the limit of ${most}. Search for more characters, narrow the filter, raise ` +
      'search-max-prefix-expansions on the server, or accept partial results with allowPartial().',
  );
}

/** How many rows from the start hold the page. Past a cap, no more than there are. */
function windowEnd(planning: Planning, slack: number): number {
  const { spec, filter, findings } = planning;
  const needed = spec.offset + spec.limit! + filter.excluded.length + slack + spareRows(planning);
  const end = Math.max(needed, findings.window ?? 0);
  return findings.capped ? Math.max(1, Math.min(end, findings.total ?? end)) : end;
}

/** Whether each row that the server skips is one that the result skips. */
function skipsRightly(planning: Planning): boolean {
  const { filter, findings } = planning;
  return (
    skipsOnServer(planning) && filter.excluded.length === 0 && filter.decided.size === 0 && !findings.window
  );
}

function boundSteps(planning: Planning, end: number): Step[] {
  if (end > FIRST_WINDOW || !isWorthABound(planning)) return [];
  const { field, direction } = rangeKey(planning)!;
  const request = requestFor(
    planning,
    { reads: 'nothing', brief: true },
    { filter: narrowedFilter(planning).filter },
  );
  const sort = { field, direction, attribute: field.attribute, loads: false };
  const search: SearchStep = {
    ...searchStep(planning, { offset: 0, limit: end }),
    request,
    sort,
    withSortKeys: true,
    counts: false,
  };
  return [{ kind: 'findBound', search }];
}

function searchWindow(planning: Planning, sort: SortColumn | undefined): Source | undefined {
  const { spec, goal, schema } = planning;
  const { scroll } = goal;
  const { filter, bounded } = narrowedFilter(planning);
  // Where no range leads to the position, the rows before it are listed again.
  const end = windowEnd(
    planning,
    scroll ? TIE_SLACK + (rangeKey(planning) ? 0 : (scroll.after?.given ?? 0)) : 0,
  );
  const mayHoldNulls = sort?.loads === true && schema.storage === 'json';
  const offset = skipsRightly(planning) && !mayHoldNulls ? Math.min(spec.offset, end - 1) : 0;
  const search = searchStep(planning, {
    offset,
    limit: end - offset,
    sort,
    wantsContent: end - offset <= 2 * (spec.limit! + TIE_SLACK),
    widens: scroll ? undefined : 'when pulled',
    bounded,
    withSortKeys: scroll !== undefined && sort !== undefined,
    request: { filter },
  });
  if (!search) return undefined;
  const counts = goal.total && (bounded || planning.filter.excluded.length > 0) ? [countStep(planning)] : [];
  const ties: Step[] = scroll ? [{ kind: 'closeTie', order: orderOf(spec), window: end, byKey: false }] : [];
  const steps = [...boundSteps(planning, end), ...counts, search, ...ties, ...excludeSteps(planning)];
  return { steps, sorted: true, skipped: offset, counted: true, loaded: hasContent(search) };
}

function aggregateWindow(planning: Planning, given: readonly SortColumn[]): Source | undefined {
  const { spec, goal, server, schema, findings } = planning;
  const columns = aggregateColumns(planning, given);
  if (!columns) return undefined;
  const sharded = isSharded(server);
  // Shards break a tie differently each time, and the engine's order without case is only rough.
  const withValues =
    goal.scroll !== undefined ||
    (columns.length > 0 && sharded) ||
    columns.some(({ folds }) => folds === 'ignoreCase');
  const end = windowEnd(planning, withValues ? TIE_SLACK : 0);
  const isLongTie =
    findings.tie !== undefined &&
    roughKey(columns, findings.tie) < 0 &&
    (end > SHORT_TIE + spec.offset + spec.limit! || !fitsSearch(columns));
  const byKey = withValues && (columns.length === 0 || isLongTie);
  const loads = columns.some((column) => column.loads);
  // A JSON null and a missing value are one tie, which the engine would sort as two.
  if (
    byKey &&
    loads &&
    schema.storage === 'json' &&
    columns.some((column) => column.direction === 'desc' && column.loads) &&
    findings.tie?.includes(undefined)
  )
    return undefined;

  const { filter, bounded } = narrowedFilter(planning);
  const needs = {
    reads: byKey || loads ? 'matches' : 'rows',
    mayFill: true,
    provable: true,
    long: byKey || loads,
  } as const;
  const request = requestFor(planning, needs, { filter, ...scoring(planning, true) });
  if (!request) return undefined;
  const offset =
    !withValues && !(loads && schema.storage === 'json') && skipsRightly(planning)
      ? Math.min(spec.offset, end - 1)
      : 0;
  const to = byKey && !findings.unbounded ? findings.tie : undefined;
  const sorted: SortedStep = {
    kind: 'aggregate',
    request,
    columns,
    byKey,
    withValues,
    from: goal.scroll?.after,
    to,
    hasCase: isAble(server, 'conditions') === true,
    sharded,
    offset,
    limit: end - offset,
    widens: withValues ? undefined : 'when pulled',
    bounded: bounded || to !== undefined,
  };
  const ties: Step[] = withValues ? [{ kind: 'closeTie', order: columns, window: end, byKey }] : [];
  const steps = [
    ...boundSteps(planning, end),
    ...(goal.total ? [countStep(planning)] : []),
    sorted,
    ...ties,
    ...excludeSteps(planning),
  ];
  return { steps, sorted: true, skipped: offset, counted: true };
}

/**
 * A later page of a scroll by distance, for which the server passes over the nearer matches. It is `bounded`, as
 * more of them may have come since, and have taken the places of `nearest`.
 */
export function fartherWindow(planning: Planning, nearest?: NearestStep): Source | undefined {
  const { spec, goal, server, filter, findings } = planning;
  const from = goal.scroll?.after;
  if (
    !from ||
    from.given < SHORT_TIE ||
    filter.keys ||
    findings.window ||
    findings.unbounded ||
    findings.capped
  )
    return undefined;
  const limit = windowEnd(planning, TIE_SLACK + 1);
  const sent = { nearest: nearest && withK(nearest, from.given + limit + filter.excluded.length) };
  const request = requestFor(planning, { reads: 'rows', mayFill: true, provable: true }, sent);
  if (!request) return undefined;
  const whole = {
    columns: [],
    byKey: false,
    withValues: true,
    to: undefined,
    hasCase: false,
    sharded: isSharded(server),
  };
  const sorted: SortedStep = {
    kind: 'aggregate',
    request,
    from,
    offset: 0,
    limit,
    widens: undefined,
    bounded: true,
    ...whole,
  };
  const ties: Step = { kind: 'closeTie', order: orderOf(spec), window: limit, byKey: false };
  return { steps: [sorted, ties, ...excludeSteps(planning)], sorted: true };
}

function windowSource(planning: Planning, columns: readonly SortColumn[]): Source | undefined {
  const { spec, goal, findings } = planning;
  const [first] = columns;
  const search = (): Source | undefined => searchWindow(planning, first);
  const aggregate = (): Source | undefined => aggregateWindow(planning, columns);
  if (!fitsSearch(columns)) return aggregate();
  if (!goal.scroll) return search() ?? aggregate();
  if (!first) return measuredStep(spec) ? (fartherWindow(planning) ?? search()) : aggregate();
  // A search can neither start after a string nor sort a long tie by key.
  const isLongTie = (findings.window ?? 0) > SHORT_TIE + spec.limit!;
  return isLongTie || (goal.scroll.after && !rangeKey(planning))
    ? (aggregate() ?? search())
    : (search() ?? aggregate());
}

/** A worker of Search 8.0 can miss a listed key that is being saved. Read by key, the entity is tested here instead. */
function keysSource({ spec, filter, server, ranks }: Planning): Source | undefined {
  const mayMiss = !hasNoWorkers(server) && server.search.length > 0 && hasFault(server, 'resolvesKeysEarly');
  if (!filter.keys || !mayMiss || ranks || measuredStep(spec)) return undefined;
  return {
    steps: [{ kind: 'keys', matches: filter.keys.map((key) => ({ key })) }],
    sorted: false,
    unsure: true,
  };
}

export function filterSource(planning: Planning): Source {
  const { spec, goal, filter, findings } = planning;
  const { offset, limit = Infinity } = spec;
  const given = keysSource(planning);
  if (given) return given;
  const testsAll = goal.grouping !== undefined || (goal.total === true && filter.decided.size > 0);
  if (testsAll) return everyMatchSource(planning, undefined);
  if (limit === 0 || (findings.total !== undefined && findings.total <= offset && offset > 0))
    return { steps: goal.total ? [countStep(planning)] : [], sorted: true, skipped: offset, counted: true };

  const columns = sortColumns(planning);
  const isPage = limit <= LARGEST_REPLY && goal.batchSize === undefined;
  const source =
    columns && (isPage || goal.scroll) && (findings.capped ?? 0) < 2
      ? windowSource(planning, columns)
      : undefined;
  if (!source) return everyMatchSource(planning, goal.scroll ? undefined : columns);
  // A count shows a page past the end for less than the rows before it would cost.
  const countsFirst =
    findings.total === undefined &&
    (findings.capped || offset - (source.skipped ?? 0) > FIRST_WINDOW || offset > LARGEST_REPLY);
  return countsFirst ? { ...source, steps: [countStep(planning, true), ...source.steps] } : source;
}
