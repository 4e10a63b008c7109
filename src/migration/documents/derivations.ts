import { createHash } from 'node:crypto';
import { type Embed, embedTexts } from '../../codec/embedder';
import { wordList } from '../../codec/text/word-list';
import type { EntitySchema, FieldOf } from '../../schema/entity-schema';
import { idTag } from '../../schema/indexed-id';
import { isBoolText, type Slot } from './slots';
import { codecOf, labelOf, propertyOf, sourceOf, type StoredField } from './stored-field';
import { isWordList, textOf } from './word-list-fields';

/** What a derivation works with. */
export interface Materials {
  /** The entity's name, as its class gives it. */
  readonly entity: string;
  readonly fields: readonly StoredField[];
  readonly embed: Embed | undefined;
  /** For each vector that this run has made, the text that it stands for. Both are digests. */
  readonly embedded: Map<number, number>;
}

/** A way to make a stored value from the declaration and the rest of the document. */
export interface Derivation {
  /**
   * Says how the field is made, or gives `undefined` if not in this way. It is recorded once all documents
   * have the value, and they are visited again when it changes.
   */
  recipe(field: StoredField): string | undefined;
  describe(field: StoredField): string;
  /** Whether the slot needs a value. It must be false once `fill` has run: that is what lets a pass resume. */
  isDue(slot: Slot, field: StoredField, materials: Materials): boolean;
  /** Why it cannot run, if so. */
  obstacle?(materials: Materials): string | undefined;
  fill(slots: Slot[], field: StoredField, materials: Materials): Promise<void> | void;
}

const constantDefault: Derivation = {
  recipe: (field) => (field.default === undefined ? undefined : 'default'),
  describe: (field) => `fill "${labelOf(field)}" with its default`,
  isDue: (slot) => slot.isEmpty,
  fill(slots, field) {
    const value = isBoolText(field, field.default) ? field.default : codecOf(field).fromJson(field.default);
    for (const slot of slots) slot.write(value);
  },
};

function sourceText({ document }: Slot, field: StoredField, { fields }: Materials): string | undefined {
  const source = sourceOf(field, fields)!;
  const [slot] = document.of(source);
  try {
    const text = slot?.isEmpty ? undefined : slot?.read(source);
    return typeof text === 'string' ? text : undefined;
  } catch {
    return undefined;
  }
}

/** Bounds the process's memory. Beyond it, vectors are made and not looked at again. */
const MOST_REMEMBERED = 2_000_000;

function digest(...parts: (string | Buffer)[]): number {
  return parts
    .reduce((hash, part) => hash.update(part), createHash('sha256'))
    .digest()
    .readUIntLE(0, 6);
}

function vectorDigest({ document }: Slot, field: StoredField, vector: unknown): number {
  return digest(document.draft.key, field.name, codecOf(field).toHash(vector));
}

/** Whether the former release, which knows no such vector, has edited the text since this run embedded it. */
function isOutdated(slot: Slot, field: StoredField, text: string, { embedded }: Materials): boolean {
  try {
    const made = embedded.size > 0 ? embedded.get(vectorDigest(slot, field, slot.read(field))) : undefined;
    return made !== undefined && made !== digest(text);
  } catch {
    return false;
  }
}

const embedding: Derivation = {
  recipe: ({ from }) => (from === undefined ? undefined : `from ${from}`),
  describe: (field) => `embed "${labelOf(field)}" from "${field.from}"`,
  isDue(slot, field, materials) {
    const text = sourceText(slot, field, materials);
    return text !== undefined && (slot.isEmpty || isOutdated(slot, field, text, materials));
  },
  obstacle: ({ embed }) =>
    embed ? undefined : "there is no embed hook. Give one to connect(), or to the command line's config",
  async fill(slots, field, materials) {
    const { entity, embed, embedded } = materials;
    const texts = slots.map((slot) => sourceText(slot, field, materials)!);
    const path = propertyOf(field);
    const declared = { ...field, path, label: `${entity}.${path}` } as unknown as FieldOf<'vector'>;
    const vectors = await embedTexts(embed, { name: entity } as EntitySchema, declared, texts, 'document');
    slots.forEach((slot, position) => {
      // The vector is stored only if the text is still the one that it was made from.
      slot.document.draft.has(field.from!);
      slot.write(vectors[position]);
      if (embedded.size < MOST_REMEMBERED)
        embedded.set(vectorDigest(slot, field, vectors[position]), digest(texts[position]!));
    });
  },
};

function wantedList(slot: Slot, field: StoredField): string | undefined {
  const text = slot.beside(textOf(field));
  return text === undefined || field.words === 'none'
    ? undefined
    : wordList(text, field.words === 'unaccented');
}

const words: Derivation = {
  recipe: (field) => (isWordList(field) ? `${field.words} words` : undefined),
  describe: (field) =>
    `${field.words === 'none' ? 'remove' : 'store'} the word lists of "${labelOf({ ...field, name: textOf(field) })}"`,
  isDue: (slot, field) => slot.beside(field.name) !== wantedList(slot, field),
  fill(slots, field) {
    for (const slot of slots) {
      // The list is stored only if the text is still the one that it was made from.
      slot.document.draft.has(field.within?.[0] ?? textOf(field));
      const list = wantedList(slot, field);
      if (list === undefined) slot.remove();
      else slot.write(list);
    }
  },
};

const indexedId: Derivation = {
  recipe: ({ id }) => (id ? 'id' : undefined),
  describe: ({ name }) => `store the id as "${name}"`,
  // A key that was copied or renamed holds another's id.
  isDue: (slot, { name }) => slot.beside(name) !== idTag(slot.document.draft.id),
  fill(slots) {
    for (const slot of slots) slot.write(idTag(slot.document.draft.id));
  },
};

/** In the order in which they run, since a text may get its default before it is embedded. */
export const DERIVATIONS: readonly Derivation[] = [constantDefault, embedding, words, indexedId];

export function derivationOf(field: StoredField): Derivation | undefined {
  return DERIVATIONS.find((derivation) => derivation.recipe(field) !== undefined);
}

export function recipeOf(field: StoredField): string | undefined {
  return derivationOf(field)?.recipe(field);
}
