import { type Hit, UNSCORED } from './hit';
import type { Matcher } from './matcher';
import { standTogether } from './positions';
import { union } from './union';

export interface Proximity {
  readonly slop?: number;
  readonly inOrder: boolean;
}

function rank({ structure, estimate }: Matcher): number {
  return structure?.kind === 'and' ? 0 : estimate;
}

export function intersection(
  parts: readonly Matcher[],
  weight: number,
  { slop, inOrder }: Proximity,
  countsClauses: boolean,
): Matcher {
  const ordered = inOrder ? parts : parts.toSorted((a, b) => rank(a) - rank(b));
  const required = ordered.filter(({ excluded }) => !excluded);
  const exclusions = ordered.flatMap(({ excluded }) => excluded ?? []);
  const anyExclusion = union(exclusions, 1, 'any');
  // A negation has no score and no position, but the number of parts shows in some scores.
  const negations = countsClauses ? exclusions.length : Math.min(exclusions.length, 1);
  const accepts = (hits: readonly Hit[]): boolean =>
    (slop === undefined && !inOrder) || standTogether(hits, slop ?? Infinity, inOrder);
  return {
    structure: { kind: 'and', parts: ordered, weight, accepts },
    estimate: parts.reduce((least, { estimate }) => Math.min(least, estimate), Infinity),
    needs: parts.flatMap(({ needs }) => needs),
    documents: parts.find(({ documents }) => documents)?.documents,
    match(document) {
      const children: Hit[] = [];
      for (const part of required) {
        const hit = part.match(document);
        if (!hit) return undefined;
        children.push(hit);
      }
      if (exclusions.length > 0 && anyExclusion.match(document)) return undefined;
      for (let i = 0; i < negations; i++) children.push(UNSCORED);
      return accepts(children) ? { kind: 'and', weight, children } : undefined;
    },
  };
}
