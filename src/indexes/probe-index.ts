import type { Sender } from '../connection/connection';
import { replyText } from '../connection/reply';
import { COLUMNS, readResult, valueNamed } from '../connection/search/search-reply';
import { readyMarker } from '../schema/copies';
import { wordListFields } from '../schema/create-index-command';
import type { IndexDefinition, IndexField } from '../schema/index-definition';
import { declaredIndex, type ServingIndex } from '../schema/serving-index';
import { ifAllowed } from './jobs/failure';
import { besideName } from './compare/ownership';
import { othersIndex } from './neighbours/query-refusals';

// A user who may only query cannot send FT.INFO. Queries then tell what they can of the index.

async function anyKey(server: Sender, index: string): Promise<string | null> {
  const reply = await server.send(['FT.AGGREGATE', index, '*', 'LOAD', '1', '@__key', 'LIMIT', '0', '1']);
  const key = valueNamed(readResult(reply, COLUMNS).rows[0]?.pairs ?? [], '__key');
  return key ? replyText(key) : null;
}

/** Any one key of an index tells whose it is. An empty index may yet turn out to be another's. */
async function findAlias(
  server: Sender,
  definition: IndexDefinition,
): Promise<{ name: string; isEmpty?: boolean } | undefined> {
  const { name, prefix } = definition;
  const key = await ifAllowed(anyKey(server, name));
  if (key?.startsWith(prefix)) return { name };
  const beside = besideName(definition);
  if ((await ifAllowed(anyKey(server, beside))) !== undefined) return { name: beside };
  if (key) throw othersIndex(`The index "${name}" holds keys that do not start with "${prefix}".`);
  return key === null ? { name, isEmpty: true } : undefined;
}

/** The engine refuses a clause on an attribute that the index lacks. */
async function hasAttribute(server: Sender, index: string, { name, type }: IndexField): Promise<boolean> {
  const query = `@${name.replace(/[^\w\u0080-\uffff]/g, '\\$&')}:${type === 'text' ? '(probe)' : '[0 0]'}`;
  return (await ifAllowed(server.send(['FT.EXPLAIN', index, query, 'DIALECT', '2']))) !== undefined;
}

export async function probeIndex(
  server: Sender,
  definition: IndexDefinition,
): Promise<ServingIndex | undefined> {
  const found = await findAlias(server, definition);
  if (!found) return undefined;
  const { name, isEmpty } = found;
  const [marker, lists] = [readyMarker(definition), wordListFields(definition)];
  const [copies, ...listed] = await Promise.all(
    [marker, ...lists].map(async (field) => field !== undefined && hasAttribute(server, name, field)),
  );
  const index = declaredIndex(
    { ...definition, name },
    { lists: lists.filter((_, at) => listed[at]), copies },
  );
  return { ...index, own: !('managed' in definition), documents: isEmpty ? 0 : undefined };
}
