import type { Document, Term } from '../indexing/document';
import type { SearchIndex } from '../indexing/search-index';
import type { NodeOf } from '../syntax/nodes';
import type { Hit } from './hit';
import type { Scorer } from './scorers';

/** A document meets this by holding one of the terms, or a number in one of the ranges. */
export interface Need {
  readonly terms: readonly Term[];
  readonly ranges: readonly NodeOf<'numeric'>[];
}

export interface Match {
  readonly document: Document;
  readonly hit: Hit;
}

/** How a matcher combines others, where its hit holds all of theirs. */
export interface Structure {
  readonly kind: 'and' | 'or' | 'optional';
  readonly parts: readonly Matcher[];
  readonly weight: number;
  /** Whether the parts' hits stand as near each other as the clause asks. */
  readonly accepts?: (hits: readonly Hit[]) => boolean;
}

export interface Matcher {
  match(document: Document): Hit | undefined;
  /** The real engine's guess at the number of matches. It orders an intersection, which some scores show. */
  readonly estimate: number;
  /** Every match meets all of these, which lets most documents go untested. */
  readonly needs: readonly Need[];
  /** Where known, no other document matches. */
  readonly documents?: readonly Document[];
  /** Set on a negation, so that an intersection can test many of them at once. */
  readonly excluded?: Matcher;
  readonly structure?: Structure;
}

/** What compiling one query needs and finds. */
export interface Compilation {
  readonly index: SearchIndex;
  readonly scorer: Scorer;
  /** Whether hits must be complete. If not, a union stops at its first match. */
  readonly detailed: boolean;
  readonly slop?: number;
  readonly inOrder: boolean;
  readonly warnings: Set<string>;
}
