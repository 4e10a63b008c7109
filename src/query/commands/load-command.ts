import {
  holdsFractions,
  memberTexts,
  numbersBelow,
  unreadableLists,
  withFullNumbers,
} from '../../codec/json/json-lists';
import type { Argument, Reply } from '../../connection/connection';
import { replyList, replyText } from '../../connection/reply';
import { jsonPathStep } from '../../schema/create-index-command';
import type { EntitySchema, FieldSchema, Values } from '../../schema/entity-schema';
import { isAnalysed, wordListName } from '../../schema/word-lists';
import type { Reading } from '../plan/steps';
import { HashDocument, JsonDocument, type StoredDocument } from '../rows/stored-document';

/** Reads one entity by its key. */
export interface Loader {
  command(key: string): Argument[];
  /** Null where there is no such key, and undefined where the reply does not say: only EXISTS then can. */
  read(key: string, reply: Reply): StoredDocument | null | undefined;
}

function hashLoader({ fields, lists }: Reading): Loader {
  if (!fields) {
    return {
      command: (key) => ['HGETALL', key],
      read: (key, reply) => (replyList(reply).length > 0 ? new HashDocument(key, replyList(reply)) : null),
    };
  }
  const wanted = [
    ...fields.map(({ storedName }) => storedName),
    ...lists.map(({ storedName }) => wordListName(storedName)),
  ];
  const names = (wanted.length > 0 ? wanted : ['__exists']).map((name) => Buffer.from(name));
  return {
    command: (key) => ['HMGET', key, ...names],
    read(key, reply) {
      const values = replyList(reply);
      if (values.every((value) => value === null)) return undefined;
      return new HashDocument(
        key,
        values.flatMap((value, at) => [names[at]!, value]),
      );
    },
  };
}

/** Some of a document's members, each by its path. A list of fractions may be printed short, but its items are not. */
function membersLoader(schema: EntitySchema, reading: Reading, shortens: boolean): Loader {
  const { fields = schema.fields, glances } = reading;
  const inFull = (field: FieldSchema): boolean => shortens && holdsFractions(field);
  const vectors = fields.filter((field) => field.kind === 'vector' && inFull(field));
  const doubled = fields.filter((field) => field.kind !== 'vector' && inFull(field));
  const names = [
    ...fields.filter((field) => !vectors.includes(field)).map(({ storedName }) => storedName),
    ...(reading.fields ? reading.lists : fields.filter(isAnalysed)).map(({ storedName }) =>
      wordListName(storedName),
    ),
  ];
  const byName = names.map((name) => [name, `$${jsonPathStep(name)}`] as const);
  const byItems = [
    ...vectors.map(({ storedName, jsonPath }) => [storedName, `${jsonPath}[*]`] as const),
    ...glances.map(({ storedName, jsonPath }) => [storedName, `${jsonPath}[0]`] as const),
  ];
  // Only a reply to several paths names them.
  const paths = [
    ...[...byName, ...byItems].map(([, path]) => path),
    ...doubled.map(({ jsonPath }) => numbersBelow(jsonPath)),
    '$.__exists',
  ];

  function parse(key: string, text: string): Values {
    const matches = JSON.parse(text) as Record<string, unknown[] | undefined>;
    const members = byName.flatMap(([name, path]) =>
      matches[path]?.length ? [[name, matches[path][0]]] : [],
    );
    for (const [name, path] of byItems) if (matches[path]?.length) members.push([name, matches[path]]);
    const texts = doubled.length > 0 ? memberTexts(text) : undefined;
    for (const { storedName, jsonPath } of doubled) {
      const printed = texts?.get(jsonPath)?.slice(1, -1);
      const full =
        printed &&
        (withFullNumbers(printed, texts?.get(numbersBelow(jsonPath)) ?? '[]') ?? unreadableLists(key));
      if (full && full !== printed) members.push([storedName, JSON.parse(full)]);
    }
    return Object.fromEntries(members) as Values;
  }
  return {
    command: (key) => ['JSON.GET', key, ...paths, ...(paths.length > 1 ? [] : ['$.__id'])],
    read: (key, reply) =>
      reply === null
        ? null
        : new JsonDocument(key, (reply as Buffer).length, schema, () => parse(key, replyText(reply))),
  };
}

export function loaderOf(schema: EntitySchema, reading: Reading, shortens: boolean): Loader {
  if (schema.storage === 'hash') return hashLoader(reading);
  if (reading.fields || (shortens && schema.fields.some(holdsFractions)))
    return membersLoader(schema, reading, shortens);
  return {
    command: (key) => ['JSON.GET', key],
    read: (key, reply) =>
      reply === null
        ? null
        : new JsonDocument(key, (reply as Buffer).length, schema, () => JSON.parse(replyText(reply))),
  };
}
