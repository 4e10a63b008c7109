import type { Document } from '../indexing/document';
import type { Hit } from './hit';
import type { Matcher } from './matcher';
import { type Shortlist, shortlist, tellingNeeds } from './shortlist';

/** Up to this many alternatives are simply tried in turn. */
const FEW = 8;

/** Which matching alternatives a hit holds: all of them, the earliest, or whichever is found first. */
type Keep = 'all' | 'earliest' | 'any';

function inOrder(candidates: Shortlist, document: Document): number[] {
  const positions: number[] = [];
  candidates(document, (position) => positions.push(position) === 0);
  return positions.sort((a, b) => a - b);
}

export function union(alternatives: readonly Matcher[], weight: number, keep: Keep): Matcher {
  const needs = tellingNeeds(alternatives);
  const candidates = alternatives.length > FEW ? shortlist(needs) : undefined;
  const positions = alternatives.map((_, position) => position);
  // A shortlist can name an alternative twice, and a second try at each level of nesting would multiply.
  const lastTried = positions.map(() => 0);
  let round = 0;
  return {
    structure: keep === 'all' ? { kind: 'or', parts: alternatives, weight } : undefined,
    estimate: alternatives.reduce((sum, { estimate }) => sum + estimate, 0),
    needs: needs.every((need) => need !== undefined)
      ? [{ terms: needs.flatMap(({ terms }) => terms), ranges: needs.flatMap(({ ranges }) => ranges) }]
      : [],
    match(document) {
      const children: Hit[] = [];
      const isEnough = (position: number): boolean => {
        if (lastTried[position] === round) return false;
        lastTried[position] = round;
        const hit = alternatives[position]!.match(document);
        if (hit) children.push(hit);
        return hit !== undefined && keep !== 'all';
      };
      round++;
      if (candidates && keep === 'any') candidates(document, isEnough);
      else (candidates ? inOrder(candidates, document) : positions).some(isEnough);
      return children.length > 0 ? { kind: 'or', weight, children } : undefined;
    },
  };
}
