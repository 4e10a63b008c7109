import { isStale, wordList } from '../../codec/text/word-list';
import { runAtomically } from '../../connection/atomic';
import type { Argument, Reply, Sender } from '../../connection/connection';
import { replyList } from '../../connection/reply';
import { isObject } from '../../options';
import { jsonPathStep } from '../../schema/create-index-command';
import type { EntitySchema, FieldOf, ObjectSchema } from '../../schema/entity-schema';
import { isAnalysed, wordListName } from '../../schema/word-lists';

/** A word list that was made from another text than the one beside it. */
interface StaleList {
  readonly field: FieldOf<'text'>;
  /** Its hash field or JSONPath. */
  readonly place: string;
  readonly text: unknown;
}

function staleInHash({ fields }: EntitySchema, valueOf: (name: string) => unknown): StaleList[] {
  return fields.filter(isAnalysed).flatMap((field) => {
    const place = wordListName(field.storedName);
    const list = valueOf(place) as Buffer | null | undefined;
    const text = list && valueOf(field.storedName);
    return list && isStale(list, text) ? { field, place, text: (text as Buffer | null)?.toString() } : [];
  });
}

function staleInJson(shape: ObjectSchema, holder: unknown, path: string): StaleList[] {
  if (Array.isArray(holder)) return holder.flatMap((item, at) => staleInJson(shape, item, `${path}[${at}]`));
  if (!isObject(holder)) return [];
  return shape.fields.flatMap((field) => {
    const { storedName } = field;
    const text = holder[storedName];
    if (field.kind === 'nested') return staleInJson(field.shape, text, path + jsonPathStep(storedName));
    const list = holder[wordListName(storedName)];
    if (!isAnalysed(field) || typeof list !== 'string' || !isStale(list, text)) return [];
    return { field, place: path + jsonPathStep(wordListName(storedName)), text };
  });
}

function staleInDocument(schema: EntitySchema, document: Reply | undefined): StaleList[] {
  const text = document as string | Buffer | null | undefined;
  return text?.includes(`"${wordListName('')}`) ? staleInJson(schema, JSON.parse(text.toString()), '$') : [];
}

function renewal({ storage }: EntitySchema, key: string, { field, place, text }: StaleList): Argument[] {
  const list = typeof text === 'string' ? wordList(text.toWellFormed(), field.foldAccents) : undefined;
  if (storage === 'hash') return list === undefined ? ['HDEL', key, place] : ['HSET', key, place, list];
  return list === undefined ? ['JSON.DEL', key, place] : ['JSON.SET', key, place, JSON.stringify(list)];
}

/** Replaces the entity's stale word lists, unless another writer comes first. */
export async function renewLists(schema: EntitySchema, connection: Sender, key: string): Promise<void> {
  const names = schema.fields
    .filter(isAnalysed)
    .flatMap(({ storedName }) => [storedName, wordListName(storedName)]);
  const read = schema.storage === 'hash' ? ['HMGET', key, ...names] : ['JSON.GET', key];
  const reply = await connection.send(read, { key, binary: true });
  const stale =
    schema.storage === 'hash'
      ? staleInHash(schema, (name) => replyList(reply)[names.indexOf(name)])
      : staleInDocument(schema, reply);
  if (stale.length === 0) return;
  const guard = { read, expect: [reply].flat() as (Argument | null)[] };
  await runAtomically(connection, {
    keys: [key],
    guards: [guard],
    commands: stale.map((one) => renewal(schema, key, one)),
  });
}
