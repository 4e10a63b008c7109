/** Whether the term is the pieces in order, with anything between them. */
export function fitsWildcard(term: string, pieces: readonly string[]): boolean {
  const [first = '', ...middle] = pieces;
  const last = middle.pop() ?? '';
  if (!term.startsWith(first)) return false;
  let at = first.length;
  for (const piece of middle) {
    at = term.indexOf(piece, at);
    if (at < 0) return false;
    at += piece.length;
  }
  return term.slice(at).endsWith(last);
}
