import type { Connection } from '../../connection/connection';
import type { IndexDefinition } from '../../schema/index-definition';
import { describeDifference, differences, type Difference } from './differences';
import type { LiveIndex } from '../live-index';

/** Options that an index may have without the entity asking for them: no answer depends on that. */
const HARMLESS_EXTRAS = new Set(['indexMissing', 'indexEmpty', 'm', 'efConstruction']);

function isHarmless({ field, option, from, to }: Difference, wanted: IndexDefinition): boolean {
  if (option === undefined) return to === undefined;
  if (option === 'initialCap' || option === 'blockSize') return true;
  if (to !== undefined || from === undefined) return false;
  // SORTABLE changes the order of strings, which it folds to lower case, but not that of numbers.
  if (option !== 'sortable') return HARMLESS_EXTRAS.has(option);
  return wanted.fields.some(({ name, type }) => name === field && (type === 'numeric' || type === 'geo'));
}

/** RedisVL leaves the separator out of an index's prefix, and makes its index again if it finds an alias. */
export function isLikeRedisVl(
  { prefixes }: LiveIndex,
  { prefix, keySeparator = ':' }: IndexDefinition,
): boolean {
  return keySeparator !== '' && prefixes.some((other) => other + keySeparator === prefix);
}

/** FT.INFO leaves PHONETIC out, but a query's plan shows the sound-alike term, which starts with `<`. */
async function isPhonetic(connection: Connection, index: string, field: string): Promise<boolean> {
  const query = `@${field.replace(/[^\w\u0080-\uffff]/g, '\\$&')}:(john)`;
  return String(await connection.send(['FT.EXPLAIN', index, query, 'DIALECT', '2'])).includes(':<');
}

/**
 * What would have to change before another tool's index answered every query of `wanted` rightly.
 * An option that FT.INFO does not report, such as `efRuntime`, cannot be confirmed and so counts.
 */
export async function misfits(
  connection: Connection,
  live: LiveIndex,
  wanted: IndexDefinition,
): Promise<string[]> {
  const all = differences({ ...live.definition, name: wanted.name }, wanted);
  // Queries do without INDEXEMPTY, more slowly, which is better than two tools taking the name in turns.
  const tolerated = isLikeRedisVl(live, wanted) ? ['prefix', 'indexEmpty'] : [];
  const found = [
    ...all
      .filter((difference) => !isHarmless(difference, wanted) && !tolerated.includes(difference.option ?? ''))
      .map(describeDifference),
    ...live.prefixes.slice(1).map((prefix) => `remove the prefix "${prefix}"`),
    ...live.oddities
      .filter(({ field }) => field === undefined || wanted.fields.some(({ name }) => name === field))
      .map(({ setting, field }) => `remove ${setting}${field === undefined ? '' : ` from "${field}"`}`),
    ...(live.outOfMemory ? ['index the documents that were left out for lack of memory'] : []),
  ];
  const fits = found.length === 0;
  for (const { name, type } of wanted.fields) {
    if (fits && type === 'text' && (await isPhonetic(connection, live.name, name))) {
      found.push(`remove PHONETIC from "${name}"`);
    }
  }
  // More fields are no reason to replace an index, but they go if it is replaced.
  const removed = all.filter(({ option, to }) => option === undefined && to === undefined);
  return found.length > 0 ? [...found, ...removed.map(describeDifference)] : [];
}
