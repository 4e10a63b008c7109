import { isStale, wordList } from '../../codec/text/word-list';
import { runAtomically } from '../../connection/atomic';
import type { Argument, Reply, Sender } from '../../connection/connection';
import { replyList } from '../../connection/reply';
import { valueNamed } from '../../connection/search/search-reply';
import { QueryError, ServerError } from '../../errors';
import { isObject } from '../../options';
import { jsonPathStep } from '../../schema/create-index-command';
import type { EntitySchema, FieldOf, ObjectSchema } from '../../schema/entity-schema';
import { isAnalysed, wordListName } from '../../schema/word-lists';
import type { EntityContext } from '../context';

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

/** For a search's row that holds the whole document. */
export function showsStaleList(schema: EntitySchema, pairs: readonly Reply[]): boolean {
  const stale =
    schema.storage === 'hash'
      ? staleInHash(schema, (name) => valueNamed(pairs, name))
      : staleInDocument(schema, valueNamed(pairs, '$'));
  return stale.length > 0;
}

function renewal({ storage }: EntitySchema, key: string, { field, place, text }: StaleList): Argument[] {
  const list = typeof text === 'string' ? wordList(text.toWellFormed(), field.foldAccents) : undefined;
  if (storage === 'hash') return list === undefined ? ['HDEL', key, place] : ['HSET', key, place, list];
  return list === undefined ? ['JSON.DEL', key, place] : ['JSON.SET', key, place, JSON.stringify(list)];
}

async function renew({ schema, connection }: EntityContext, sender: Sender, key: string): Promise<boolean> {
  const names = schema.fields
    .filter(isAnalysed)
    .flatMap(({ storedName }) => [storedName, wordListName(storedName)]);
  const read = schema.storage === 'hash' ? ['HMGET', key, ...names] : ['JSON.GET', key];
  const reply = await sender.send(read, { key, binary: true });
  const stale =
    schema.storage === 'hash'
      ? staleInHash(schema, (name) => replyList(reply)[names.indexOf(name)])
      : staleInDocument(schema, reply);
  if (stale.length === 0) return false;
  const guard = { read, expect: [reply].flat() as (Argument | null)[] };
  const commands = stale.map((one) => renewal(schema, key, one));
  try {
    await runAtomically(connection, { keys: [key], guards: [guard], commands });
  } catch (cause) {
    if (!(cause instanceof ServerError) || !/^(NOPERM|READONLY|ERR ACL|ERR The user)/.test(cause.reply))
      throw cause;
    throw new QueryError(
      'PARTIAL_RESULT',
      `Another tool edited ${stale[0]!.field.label} of ${JSON.stringify(key)} and left its word list stale, which this ` +
        'connection may not write. Run db.synchronize({ recheck: true }), or give the field analyse: false.',
      { cause },
    );
  }
  return true;
}

/** Replaces the stale word lists of these entities, unless a writer comes first. Gives whether there were any. */
export async function renewLists(context: EntityContext, keys: readonly string[]): Promise<boolean> {
  if (keys.length === 0) return false;
  const found = await context.connection.pipeline((sender) =>
    Promise.all(keys.map((key) => renew(context, sender, key))),
  );
  return found.includes(true);
}
