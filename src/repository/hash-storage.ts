import type { EntityReader } from '../codec/entity-reader';
import { readHash } from '../codec/hash-reader';
import { prepareField } from '../codec/prepared-field';
import { wordList } from '../codec/text/word-list';
import type { Argument, Reply } from '../connection/connection';
import { replyList } from '../connection/reply';
import { HashDocument } from '../query/rows/stored-document';
import { type EntitySchema, type FieldSchema, isIndexed, type Values } from '../schema/entity-schema';
import { ID_FIELD, idTag } from '../schema/indexed-id';
import { isAnalysed, wordListName } from '../schema/word-lists';
import type { Command, Storage } from './storage';

/** Redis has no empty hash, so an entity with nothing but an id keeps this field. */
const PLACEHOLDER = ['__exists', '1'] as const;

function setIfAbsent(key: string, { storedName }: FieldSchema, text: string): Command[] {
  return [['HSETNX', key, storedName, text]];
}

export function hashStorage(schema: EntitySchema, reader: EntityReader): Storage {
  const names = schema.fields.map(({ storedName }) => storedName);
  const lists = schema.fields.map((field) =>
    isAnalysed(field) ? { name: wordListName(field.storedName), foldAccents: field.foldAccents } : undefined,
  );
  const listNames = new Set<Argument>(lists.flatMap((list) => list?.name ?? []));
  const mayBeEmpty = schema.fields.every(({ optional }) => optional);
  const filterable = schema.fields.filter(
    (field) => isIndexed(field) && (field.kind !== 'vector' || field.optional),
  );
  const watched = [
    ...(filterable.length > 0 ? filterable : schema.fields).map(({ storedName }) => storedName),
    ...listNames,
  ];
  const watchedBytes = watched.map((name) => Buffer.from(name));
  return {
    binary: true,
    encode: ({ codec }, value) => codec?.toHash(value) ?? '',
    write(key, changes) {
      const set: Argument[] = ['HSET', key];
      let remove: Argument[] | undefined;
      for (let i = 0; i < names.length; i++) {
        const change = changes[i];
        if (change === null) (remove ??= ['HDEL', key]).push(names[i]!);
        else if (change !== undefined) set.push(names[i]!, change as Argument);
        const list = lists[i];
        if (!list || change === undefined) continue;
        const words = change === null ? undefined : wordList(change as string, list.foldAccents);
        if (words === undefined) (remove ??= ['HDEL', key]).push(list.name);
        else set.push(list.name, words);
      }
      if (schema.indexesId) set.push(ID_FIELD.name, idTag(key.slice(schema.prefix.length)));
      if (set.length > 2) return remove ? [set, remove] : [set];
      return remove ? [...(mayBeEmpty ? [[...set, ...PLACEHOLDER]] : []), remove] : [];
    },
    writeAfter(early, write) {
      if ((early[0] as Command)[0] === 'HSETNX') return [...early, ...write];
      // The key must exist first, which any of its values but a vector sees to.
      const [set = []] = write;
      const at = set.findIndex(
        (word, position) => position > 1 && position % 2 === 1 && typeof word === 'string',
      );
      if (set[0] !== 'HSET' || at < 0) return [...write, ...early];
      return [['HSETNX', set[1]!, set[at - 1]!, set[at]!], ...early, ...write];
    },
    lookForLists([, remove = [], more]) {
      const onlyLists =
        !more && remove[0] === 'HDEL' && remove.every((name, at) => at < 2 || listNames.has(name));
      return onlyLists ? remove.with(0, 'HMGET') : undefined;
    },
    mayHaveOverwritten: (set, added) => added !== set.length / 2 - 1,
    showsLists: (reply) => replyList(reply).some((list) => list !== null),
    setIfAbsent,
    add: (key, field, amount, start) => [
      ...(start === 0 ? [] : setIfAbsent(key, field, String(start))),
      ['HINCRBYFLOAT', key, field.storedName, String(amount)],
    ],
    checkType: (key) => ['HGET', key, PLACEHOLDER[0]],
    touch: (key) => [
      ['HSET', key, '__touch', '1'],
      ['HDEL', key, '__touch'],
    ],
    note: (key, name) => ({ read: ['HGET', key, name], write: (text) => ['HSET', key, name, text] }),
    read: (key) => ['HGETALL', key],
    decode(key, id, reply) {
      const pairs = replyList(reply);
      return pairs.length === 0 ? null : reader.fromHash(key, id, pairs);
    },
    readAsStored: (key) => ['HGETALL', key],
    readField: (key, { storedName }) => ['HGET', key, storedName],
    decodeField(key, field, reply) {
      const prepared = prepareField(field);
      const values: Values = {};
      readHash(key, [prepared.nameBytes, reply], [prepared], values);
      return values[field.property];
    },
    readFilterable: (key) => ['HMGET', key, ...watched],
    filterable(key, reply, defaults) {
      const valueOf = (value: Reply, at: number): Reply => {
        const fallback = defaults[names.indexOf(watched[at] as string)] as Argument | undefined;
        return value ?? (fallback === undefined ? null : Buffer.from(fallback));
      };
      return new HashDocument(
        key,
        replyList(reply).flatMap((value, at) => [watchedBytes[at]!, valueOf(value, at)]),
      );
    },
  };
}
