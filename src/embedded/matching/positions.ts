import type { Hit } from './hit';

function positionsOf(hit: Hit): readonly number[] {
  if (hit.kind === 'term') return hit.positions;
  return 'children' in hit ? hit.children.flatMap(positionsOf).sort((a, b) => a - b) : [];
}

/** A group counts as placed even when it holds only tags or numbers, and then has no position to offer. */
function isPlaced(hit: Hit): boolean {
  if (hit.kind === 'term') return hit.positions.length > 0;
  if (hit.kind !== 'and' && hit.kind !== 'or') return false;
  const kinds = [...new Set(hit.children.map(({ kind }) => kind))].sort().join();
  return kinds !== 'virtual' && kinds !== 'distance,numeric';
}

function placedLists(hits: readonly Hit[]): (readonly number[])[] {
  return hits.filter(isPlaced).map(positionsOf);
}

/** Two words may share a position, so the phrase `"light light"` matches a single `light`. */
function fitsInOrder([starts = [], ...rest]: (readonly number[])[], slop: number): boolean {
  const cursors = rest.map(() => 0);
  return starts.some((start) => {
    let previous = start;
    return rest.every((list, i) => {
      while (list[cursors[i]!]! < previous) cursors[i]!++;
      previous = list[cursors[i]!] ?? NaN;
      return previous - start - (i + 1) <= slop;
    });
  });
}

function fitsInAnyOrder(lists: (readonly number[])[], slop: number): boolean {
  const cursors = lists.map(() => 0);
  for (;;) {
    const window = lists.map((list, i) => list[cursors[i]!] ?? NaN);
    const first = window.reduce((a, b) => Math.min(a, b));
    const last = window.reduce((a, b) => Math.max(a, b));
    if (Number.isNaN(first)) return false;
    if (first !== last && last - first - (lists.length - 1) <= slop) return true;
    cursors[window.indexOf(first)]!++;
  }
}

/** Whether the words of `hits` stand together, with at most `slop` other words among them. */
export function standTogether(hits: readonly Hit[], slop: number, inOrder: boolean): boolean {
  const lists = placedLists(hits);
  return lists.length === 0 || (inOrder ? fitsInOrder(lists, slop) : fitsInAnyOrder(lists, slop));
}

/** The engine stops looking once two words are neighbours. */
function gapBetween(a: readonly number[], b: readonly number[]): number {
  if (a.length === 0 || b.length === 0) return (a[0] ?? b[0] ?? -1) + 1;
  let gap = Infinity;
  for (let i = 0, j = 0; gap > 1 && i < a.length && j < b.length;) {
    gap = Math.min(gap, Math.abs(a[i]! - b[j]!));
    if (b[j]! > a[i]!) i++;
    else j++;
  }
  return gap;
}

/** How far apart the parts of a hit stand. TFIDF and BM25 divide by it. */
export function spread(hit: Hit): number {
  if (!('children' in hit) || hit.children.length < 2) return 1;
  const lists = placedLists(hit.children);
  const squares = lists.reduce(
    (sum, list, i) => (i === 0 ? 0 : sum + gapBetween(lists[i - 1]!, list) ** 2),
    0,
  );
  return squares > 0 ? Math.trunc(Math.sqrt(squares)) : hit.children.length - 1;
}
