import { wordListName } from '../../schema/word-lists';
import type { StoredField } from './stored-field';

/** The fields, and the word list of each text as a field of its own. */
export function withWordLists(fields: readonly StoredField[]): StoredField[] {
  const names = new Set(fields.map(({ name }) => name));
  const lists = fields.flatMap(({ name, within, words }): StoredField[] =>
    words && !names.has(wordListName(name))
      ? [{ name: wordListName(name), within, kind: 'stored', raw: true, optional: true, words }]
      : [],
  );
  return [...fields, ...lists];
}

export function isWordList({ kind, words }: StoredField): boolean {
  return kind === 'stored' && words !== undefined;
}

/** The name of the text that a list stands beside. */
export function textOf({ name }: StoredField): string {
  return name.slice(wordListName('').length);
}
