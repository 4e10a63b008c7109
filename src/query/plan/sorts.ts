import { isSharded } from '../../connection/server/facts';
import { isAble } from '../../engine/versions';
import { join, negate } from '../../filter/combine';
import { conjunctsOf, type FilterNode } from '../../filter/node';
import { storedRange } from '../../filter/operators/number-operators';
import { holdsNumbers } from '../../schema/entity-schema';
import type { Order } from '../rows/compare';
import { measuredStep, type QuerySpec, type SortKey } from '../spec/spec';
import { mainAttribute, sortColumn } from './index-view';
import type { Planning } from './planning';
import type { SortColumn } from './steps';

const MOST_SORT_COLUMNS = 8;
/** Below this many documents a sort is over before a second command could be sent. */
const WORTH_A_BOUND = 5000;
const NEAREST_FIRST: Order = [{ direction: 'asc' }];

/** What the `values` of the query's matches stand for. */
export function orderOf(spec: QuerySpec): Order {
  return spec.order.length === 0 && measuredStep(spec) ? NEAREST_FIRST : spec.order;
}

/** Where the engine finds each sort key. Undefined where only the client can put the matches in order. */
export function sortColumns(planning: Planning): SortColumn[] | undefined {
  const columns: SortColumn[] = [];
  for (const key of planning.spec.order) {
    const column = sortColumn(key.field, key.folds === 'sortable', planning);
    if (!column || column.loads) planning.uncopied.add(key.field);
    if (column) columns.push(Object.assign(column, key));
  }
  return planning.findings.inClient || columns.length < planning.spec.order.length ? undefined : columns;
}

/** FT.SEARCH sorts by one stored value and by nothing else. */
export function fitsSearch(columns: readonly SortColumn[]): boolean {
  const [first, second] = columns;
  return !second && !first?.origin && first?.folds !== 'ignoreCase';
}

/** Whether an expression gives what is compared. Shards would send a folded value as it is stored, unless one does. */
export function isComputed({ origin, folds }: SortKey, sharded: boolean): boolean {
  return origin !== undefined || folds === 'ignoreCase' || (folds === 'sortable' && sharded);
}

/** The columns as an aggregation can sort by them, or undefined if it cannot. */
export function aggregateColumns(
  planning: Planning,
  columns: readonly SortColumn[],
): SortColumn[] | undefined {
  const { server, protocol, filter } = planning;
  const sharded = isSharded(server);
  // It cannot be kept to a list of keys, and in RESP2 shards send each other numbers of 12 digits.
  if (filter.keys || (sharded && protocol === 2 && columns.some(({ field }) => holdsNumbers(field))))
    return undefined;
  const computed = columns.filter((column) => isComputed(column, sharded));
  if (columns.length + computed.length + 2 > MOST_SORT_COLUMNS) return undefined;
  // Without `case()`, an expression fails on an entity that lacks the field.
  if (!isAble(server, 'conditions') && computed.some(({ field, origin }) => field.mayBeMissing && !origin))
    return undefined;
  // An expression can name only what is made of word characters, and loading a folded value undoes the folding.
  const isNamed = ({ attribute }: SortColumn): boolean => /^\w+$/.test(attribute);
  if (columns.some((column) => column.folds === 'sortable' && !isNamed(column))) return undefined;
  return columns.map((column) => (isNamed(column) ? column : { ...column, loads: true }));
}

/** The first sort key, if a range on it can narrow the search. */
export function rangeKey(planning: Planning): SortKey | undefined {
  const [first] = planning.spec.order;
  return first && holdsNumbers(first.field) && mainAttribute(first.field, planning) ? first : undefined;
}

/**
 * The filter, less what comes before a scroll's position, and less what comes long after the page. It is
 * `bounded` if it may leave out rows that come later, as a range does those that lack the field.
 */
export function narrowedFilter(planning: Planning): { filter: FilterNode; bounded: boolean } {
  const { goal, findings, filter: served } = planning;
  const key = rangeKey(planning);
  const after = goal.scroll?.after;
  if (!key) return { filter: served.sent, bounded: false };
  const range = (from: unknown, to: unknown): FilterNode => {
    const [min = -Infinity, max = Infinity] = (key.direction === 'asc' ? [from, to] : [to, from]) as (
      number | undefined
    )[];
    return storedRange(key.field, min, max);
  };
  const narrowed = (part: FilterNode, bounded: boolean): { filter: FilterNode; bounded: boolean } => ({
    filter: join('and', [served.sent, part]),
    bounded,
  });
  const from = after?.values[0] as number | undefined;
  if (after && from === undefined) return narrowed(negate(range(undefined, undefined)), false);

  const to = findings.tie ? findings.tie[0] : findings.bound;
  const mayBound = !findings.unbounded && !(findings.tie && to === undefined);
  if (mayBound && (from ?? to) !== undefined) return narrowed(range(from, to), true);
  if (from === undefined) return { filter: served.sent, bounded: false };
  const before =
    key.direction === 'asc'
      ? storedRange(key.field, -Infinity, from, true, false)
      : storedRange(key.field, from, Infinity, false);
  return narrowed(negate(before), false);
}

/**
 * The engine can walk a number's index in order and stop early, but then skips entities that lack the field and
 * breaks ties in another way. So that search only finds a bound for the real one. It pays under a wide filter.
 */
export function isWorthABound(planning: Planning): boolean {
  const { spec, goal, index, findings, filter } = planning;
  if ((index.documents ?? 0) < WORTH_A_BOUND || !rangeKey(planning)) return false;
  if (findings.bound !== undefined || findings.unbounded || findings.tie || findings.window) return false;
  if (filter.keys || spec.ranges.length > 0 || spec.withScores) return false;
  const isWide = (node: FilterNode): boolean =>
    node.kind === 'all' ||
    (!goal.total &&
      (node.kind === 'not' ||
        (node.kind === 'clause' && (node.test?.kind === 'bool' || node.test?.kind === 'range'))));
  return conjunctsOf(filter.sent).every(isWide);
}
