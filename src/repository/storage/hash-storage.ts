import { readHash, sameBytes } from '../../codec/hash-reader';
import { prepareField } from '../../codec/prepared-field';
import { wordList } from '../../codec/text/word-list';
import { expectForm } from '../../connection/atomic';
import type { Argument, Reply } from '../../connection/connection';
import { replyList } from '../../connection/reply';
import { HashDocument } from '../../query/rows/stored-document';
import { type EntitySchema, type FieldSchema, isIndexed, type Values } from '../../schema/entity-schema';
import { ID_FIELD, idTag } from '../../schema/indexed-id';
import { isAnalysed, wordListName } from '../../schema/word-lists';
import { hashForm, remembered } from './forms';
import type { Command, Snapshot, Storage } from './storage';

/** Redis has no empty hash, so an entity with nothing but an id keeps this field. */
const PLACEHOLDER = ['__exists', '1'] as const;

function setIfAbsent(key: string, { storedName }: FieldSchema, text: string): Command[] {
  return [['HSETNX', key, storedName, text]];
}

function snapshotOf({ fields }: EntitySchema, key: string, pairs: readonly Reply[]): Snapshot {
  const member = (name: string): Buffer | null => {
    const wanted = Buffer.from(name);
    for (let at = 0; at < pairs.length; at += 2)
      if (sameBytes(pairs[at] as Buffer, wanted)) return pairs[at + 1] as Buffer | null;
    return null;
  };
  return {
    member,
    value(field) {
      const values: Values = {};
      readHash(key, pairs, [prepareField(field)], values);
      return values[field.property];
    },
    document(defaults) {
      const filled = defaults.flatMap((value, at) => {
        const { storedName } = fields[at]!;
        return value === undefined || member(storedName)
          ? []
          : [Buffer.from(storedName), Buffer.from(value as Argument)];
      });
      return new HashDocument(key, [...filled, ...pairs]);
    },
  };
}

const paired = (names: readonly Buffer[], reply: Reply): Reply[] =>
  replyList(reply).flatMap((value, at) => [names[at]!, value]);

export function hashStorage(schema: EntitySchema): Storage {
  const names = schema.fields.map(({ storedName }) => storedName);
  const lists = schema.fields.map((field) =>
    isAnalysed(field) ? { name: wordListName(field.storedName), foldAccents: field.foldAccents } : undefined,
  );
  const listNames = new Set<Argument>(lists.flatMap((list) => list?.name ?? []));
  const mayBeEmpty = schema.fields.every(({ optional }) => optional);
  const filterable = [
    ...schema.fields
      .filter((field) => isIndexed(field) && (field.kind !== 'vector' || field.optional))
      .map(({ storedName }) => storedName),
    ...listNames,
  ].map((name) => Buffer.from(name));
  const formsOf = remembered(schema.fields, (fields, whole) => {
    const forms = fields.flatMap((field) => {
      const form = hashForm(field, field === whole);
      return form && form !== 'any' ? { name: field.storedName, form } : [];
    });
    return { names: forms.map(({ name }) => name), expect: forms.map(({ form }) => expectForm(form)) };
  });
  const snapshot: Storage['snapshot'] = {
    read: (key) => ['HGETALL', key],
    decode: (key, _id, reply) =>
      replyList(reply).length === 0 ? null : snapshotOf(schema, key, replyList(reply)),
  };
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
    note: (key, name, text) => ['HSET', key, name, text],
    whole: (reader) => ({
      read: (key) => ['HGETALL', key],
      decode(key, id, reply) {
        const pairs = replyList(reply);
        return pairs.length === 0 ? null : reader.fromHash(key, id, pairs);
      },
    }),
    some(reader, fields) {
      const wanted = fields.map((field) => prepareField(field).nameBytes);
      return {
        read: (key) => ['HMGET', key, ...fields.map(({ storedName }) => storedName)],
        decode: (key, id, reply) => reader.fromHash(key, id, paired(wanted, reply)),
      };
    },
    snapshot,
    filterable:
      filterable.length === 0
        ? snapshot
        : {
            read: (key) => ['HMGET', key, ...filterable],
            decode: (key, _id, reply) =>
              replyList(reply).every((value) => value === null)
                ? null
                : snapshotOf(schema, key, paired(filterable, reply)),
          },
    unchanged(key, stored, fields) {
      const watched = fields.map(({ storedName }) => storedName);
      return watched.length === 0
        ? []
        : [{ read: ['HMGET', key, ...watched], expect: watched.map((name) => stored.member(name)) }];
    },
    hasVersion: (key, { storedName }, version) => ({
      read: ['HGET', key, storedName],
      expect: [version === 0 ? null : String(version)],
    }),
    hasForm: (field) => hashForm(field) !== undefined,
    readable(key, fields, whole) {
      const { names: checked, expect } = formsOf(fields, whole);
      return checked.length > 0 ? [{ read: ['HMGET', key, ...checked], expect }] : [];
    },
  };
}
