import type { Bytes } from '../bytes';
import type { Document } from '../indexing/document';
import type { QueryNode } from '../syntax/nodes';
import { candidates } from './candidates';
import { compile } from './compile';
import { leapfrog, scoresByLeaps } from './leapfrog';
import type { Hit } from './hit';
import type { Compilation, Match, Matcher } from './matcher';
import { nearest } from './vector-search';

function* matchesAmong(documents: readonly Document[], matcher: Matcher): Generator<Match> {
  for (const document of documents) {
    // A cursor reads on after other commands have run.
    const hit = document.removed ? undefined : matcher.match(document);
    if (hit) yield { document, hit };
  }
}

/** Checks the query at once, and tests the documents as they are asked for. */
export function findMatches(root: QueryNode | undefined, context: Compilation): Iterable<Match> {
  const matcher = root && compile(root, context);
  const keepNearest = root?.kind === 'knn' ? nearest(root) : undefined;
  if (!matcher) return [];
  const { index } = context;
  const matches = scoresByLeaps(matcher)
    ? leapfrog(matcher, index)
    : matchesAmong(candidates(matcher, index), matcher);
  return keepNearest ? keepNearest(matches) : matches;
}

export function distanceIn(hit: Hit, alias: Bytes): number | undefined {
  if (hit.kind === 'distance') return hit.alias === alias ? hit.distance : undefined;
  for (const child of 'children' in hit ? hit.children : []) {
    const distance = distanceIn(child, alias);
    if (distance !== undefined) return distance;
  }
  return undefined;
}
