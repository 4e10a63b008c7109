import type { Bytes } from '../bytes';
import type { Term } from '../indexing/document';

/** Why a document matched: the tree that scorers, phrases and distances are read from. */
export type Hit = { readonly weight: number } & (
  | {
      readonly kind: 'term';
      readonly frequency: number;
      readonly term: Term;
      readonly positions: readonly number[];
    }
  // A clause that holds no value, such as `*` or a negation.
  | { readonly kind: 'virtual'; readonly frequency: number }
  | { readonly kind: 'numeric'; readonly frequency: number }
  | {
      readonly kind: 'distance';
      readonly frequency: number;
      readonly alias?: Bytes;
      readonly distance: number;
    }
  | { readonly kind: 'and' | 'or' | 'knn'; readonly children: readonly Hit[] }
);

export const UNSCORED: Hit = { kind: 'virtual', weight: 0, frequency: 0 };
