import { copiesOf } from './copies';
import { indexedPath, wordListFields } from './create-index-command';
import type { FieldSchema } from './entity-schema';
import type { Attribute, IndexDefinition } from './index-definition';

/** The index that answers an entity's queries. During a deployment it may differ from the entity's class. */
export interface ServingIndex {
  /** What to send queries to: the index's own name where that is known, so that no alias moves under a plan. */
  readonly name: string;
  /** The name that the entity knows it by, which outlives a change of index. */
  readonly alias: string;
  /** False where the server would not describe it, and its attributes are taken from the class. */
  readonly verified: boolean;
  /** Whether `synchronize()` would add what it lacks. */
  readonly own: boolean;
  readonly storage: IndexDefinition['storage'];
  readonly stopwords: readonly string[] | undefined;
  /** By name. Copies that are still being filled are left out. */
  readonly attributes: ReadonlyMap<string, Attribute>;
  /** Whether it is being filled, so that what it lacks may be on its way. */
  readonly indexing: boolean;
  /** Roughly how many documents it holds. */
  readonly documents: number | undefined;
}

/** Follows which index serves an entity. */
export interface IndexSource {
  /** What was learnt last, however long ago. */
  readonly last: ServingIndex;
  /** What is safe to plan from. */
  current(): ServingIndex | Promise<ServingIndex>;
  /** Asks the server now. It gives the same object for as long as nothing that a plan reads has changed. */
  refresh(): Promise<ServingIndex>;
  /**
   * For writes: the index as the server last described it, or with `now` as it does now. Undefined where it has
   * none, or will not say. It seldom has to wait.
   */
  described(now?: boolean): ServingIndex | undefined | Promise<ServingIndex | undefined>;
}

const TYPES: Partial<Record<FieldSchema['kind'], Attribute['type']>> = {
  bool: 'tag',
  timestamp: 'numeric',
  version: 'numeric',
};

/** The type of the attribute that indexes the field. */
export function attributeTypeOf({ kind }: FieldSchema): string {
  return TYPES[kind] ?? kind;
}

/** The index as a definition declares it, with those of its word lists and copies that are known to be there. */
export function declaredIndex(
  definition: IndexDefinition,
  { lists = wordListFields(definition), copies = false } = {},
): ServingIndex {
  const { name, storage, stopwords, fields } = definition;
  const attributes = [...fields, ...lists, ...(copies ? copiesOf(definition) : [])].map(
    (field): Attribute => ({
      ...field,
      path: indexedPath(field, storage),
      ...((storage === 'json' ||
        field.type === 'numeric' ||
        ('caseSensitive' in field && field.caseSensitive)) && {
        unnormalized: true,
      }),
    }),
  );
  return {
    name,
    alias: name,
    verified: copies,
    own: false,
    storage,
    stopwords,
    attributes: new Map(attributes.map((attribute) => [attribute.name, attribute])),
    indexing: false,
    documents: undefined,
  };
}

/** For an index that never changes. */
export function fixedIndex(index: ServingIndex): IndexSource {
  return { last: index, current: () => index, refresh: () => Promise.resolve(index), described: () => index };
}
