import type { Sender } from '../connection/connection';
import { replyText } from '../connection/reply';
import { errorKindOf } from '../connection/search/error-kinds';
import { COLUMNS, readResult, valueNamed } from '../connection/search/search-reply';
import { ServerError } from '../errors';
import { readyMarker } from '../schema/copies';
import { wordListFields } from '../schema/create-index-command';
import type { Attribute, IndexDefinition, IndexField } from '../schema/index-definition';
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

const PROBES = { tag: '{probe}', text: '(probe)', numeric: '[0 0]', geo: '[0 0 1 m]' };

/** The engine's reply if it refuses the command. */
function refusalOf(server: Sender, command: string[]): Promise<ServerError | undefined> {
  return server.send([...command, 'DIALECT', '2']).then(
    () => undefined,
    (error: unknown) => (error instanceof ServerError ? error : Promise.reject(error as Error)),
  );
}

/** The engine refuses a clause on an attribute that the index lacks, or has with another type. */
async function clauseRefusal(
  server: Sender,
  index: string,
  { name, type }: IndexField,
): Promise<ServerError | undefined> {
  if (type === 'vector') return undefined;
  return refusalOf(server, [
    'FT.EXPLAIN',
    index,
    `@${name.replace(/[^\w\u0080-\uffff]/g, '\\$&')}:${PROBES[type]}`,
  ]);
}

/** The attribute as far as queries show it: whether it is there, of that type, and SORTABLE. */
async function probed(
  server: Sender,
  { name: index, storage }: ServingIndex,
  attribute: Attribute,
): Promise<Attribute[]> {
  const { name, type } = attribute;
  // Only a hash's strings have another order for being SORTABLE. An expression can name no other attribute.
  const mayFold = storage === 'hash' && (type === 'tag' || type === 'text') && /^\w+$/.test(name);
  const [clause, expression] = await Promise.all([
    clauseRefusal(server, index, attribute),
    mayFold &&
      refusalOf(server, [
        'FT.AGGREGATE',
        index,
        '(__none -__none)',
        'APPLY',
        `exists(@${name})`,
        'AS',
        '__held',
      ]),
  ]);
  if (errorKindOf(clause) === 'unknownField') return [];
  if (clause && /Expected a \w+ field/.test(clause.reply)) return [{ ...attribute, ofOtherType: true }];
  return [mayFold ? ({ ...attribute, sortable: expression === undefined } as Attribute) : attribute];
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
    [marker, ...lists].map(
      async (field) => field !== undefined && !(await clauseRefusal(server, name, field)),
    ),
  );
  const index = declaredIndex(
    { ...definition, name },
    { lists: lists.filter((_, at) => listed[at]), copies },
  );
  const declared = [...index.attributes.values()];
  const attributes = copies
    ? declared
    : (await Promise.all(declared.map((one) => probed(server, index, one)))).flat();
  return {
    ...index,
    attributes: new Map(attributes.map((attribute) => [attribute.name, attribute])),
    own: !('managed' in definition),
    documents: isEmpty ? 0 : undefined,
  };
}
