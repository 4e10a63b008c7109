import { type Document, type Term, valuesOf } from '../indexing/document';
import type { Interval, NodeOf } from '../syntax/nodes';
import { IntervalTree } from './interval-tree';
import type { Matcher, Need } from './matcher';

/** Visits the positions of the alternatives that a document may match, until a visit gives true. */
export type Shortlist = (document: Document, visit: (position: number) => boolean) => boolean;

/** A guess at the documents in a range, to weigh it against a term. */
const RANGE_SIZE = 100;

function append<K, V>(lists: Map<K, V[]>, key: K, value: V): void {
  if (!lists.get(key)?.push(value)) lists.set(key, [value]);
}

function keysOf({ terms, ranges }: Need): (Term | string)[] {
  return [...terms, ...ranges.map(({ field, min, max }) => `${field.slot} ${min} ${max}`)];
}

/** Each alternative's most telling need: one that few documents meet and few other alternatives share. */
export function tellingNeeds(alternatives: readonly Matcher[]): (Need | undefined)[] {
  if (alternatives.every(({ needs }) => needs.length < 2)) return alternatives.map(({ needs }) => needs[0]);
  const uses = new Map<Term | string, number>();
  for (const key of alternatives.flatMap(({ needs }) => needs.flatMap(keysOf)))
    uses.set(key, (uses.get(key) ?? 0) + 1);
  const cost = (need: Need): number =>
    keysOf(need).reduce(
      (sum, key) => sum + uses.get(key)! * (typeof key === 'string' ? RANGE_SIZE : key.size),
      0,
    );
  return alternatives.map(
    ({ needs }) => needs.map((need) => ({ need, cost: cost(need) })).sort((a, b) => a.cost - b.cost)[0]?.need,
  );
}

/** Looks alternatives up by the document's own terms and numbers, so that their count hardly matters. */
export function shortlist(needs: readonly (Need | undefined)[]): Shortlist {
  const byTerm = new Map<Term, number[]>();
  const byField = new Map<NodeOf<'numeric'>['field'], [Interval, number][]>();
  const others: number[] = [];
  needs.forEach((need, position) => {
    if (!need) others.push(position);
    for (const term of need?.terms ?? []) append(byTerm, term, position);
    for (const range of need?.ranges ?? []) append(byField, range.field, [range, position]);
  });
  const trees = Array.from(byField, ([field, ranges]) => ({ field, tree: new IntervalTree(ranges) }));
  return (document, visit) => {
    if (byTerm.size > 0)
      for (const term of document.terms.keys()) if (byTerm.get(term)?.some(visit)) return true;
    return (
      trees.some(({ field, tree }) => valuesOf(document, field).some((value) => tree.some(value, visit))) ||
      others.some(visit)
    );
  };
}
