import type { Connection } from '../../connection/connection';
import { readResult } from '../../connection/search/search-reply';
import { jsonPathStep } from '../../schema/create-index-command';
import type { IndexDefinition } from '../../schema/index-definition';
import { attributeAt } from './describe-fields';
import { knownAt } from './field-changes';
import { sourceOf, stepsOf, type StoredField } from './stored-field';

/** The server's time for one search, so that the start of a service does not hold up its clients. */
const TIME_LIMIT = '200';

function escaped(text: string): string {
  return text.replace(/[^\w\u0080-\uffff]/g, '\\$&');
}

/** A query for few documents, among them all that lack the field. */
function candidates(definition: IndexDefinition, field: StoredField): string {
  const attribute = attributeAt(definition, field);
  if (!attribute) return '*';
  const name = `@${escaped(attribute.name)}`;
  if (attribute.indexMissing) return `ismissing(${name})`;
  if (attribute.type === 'numeric') return `-${name}:[-inf +inf]`;
  if (field.kind === 'bool') return `-${name}:{1|0|true|false}`;
  const plain =
    field.kind === 'tag' && typeof field.default === 'string' && /^[a-z]\w*$/i.test(field.default);
  return plain ? `-${name}:{${String(field.default)}}` : '*';
}

/**
 * Asks the index whether a document lacks one of the fields, as one does that the former release created
 * after they were filled. On a large index the server's time may run out first, and the answer is then no.
 */
export async function hasLateDocuments(
  connection: Connection,
  definition: IndexDefinition,
  fields: readonly StoredField[],
  all: readonly StoredField[],
): Promise<boolean> {
  const pathOf = (steps: readonly string[]): string =>
    definition.storage === 'hash' ? `@${steps[0]}` : `$${steps.map(jsonPathStep).join('')}`;
  for (const field of fields) {
    const around = (field.within ?? []).map((name, depth, names) =>
      knownAt(all, { name, within: names.slice(0, depth), kind: 'nested' }),
    );
    // A path into a list gives its first match alone.
    if (around.some((outer) => outer?.array)) continue;
    const source = field.from === undefined ? undefined : sourceOf(field, all);
    const needed = source ? stepsOf(source) : field.within;
    const load = [
      ...[pathOf(stepsOf(field)), 'AS', '__wanted'],
      ...(needed ? [pathOf(needed), 'AS', '__needed'] : []),
    ];
    const reply = await connection.send([
      ...[
        'FT.AGGREGATE',
        definition.name,
        candidates(definition, field),
        'LOAD',
        String(load.length),
        ...load,
      ],
      ...['FILTER', `!exists(@__wanted)${needed ? ' && exists(@__needed)' : ''}`],
      ...['LIMIT', '0', '1', 'TIMEOUT', TIME_LIMIT, 'DIALECT', '2'],
    ]);
    if (readResult(reply, { key: false, score: false, content: true }).rows.length > 0) return true;
  }
  return false;
}
