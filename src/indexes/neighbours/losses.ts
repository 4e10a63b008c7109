import type { Connection } from '../../connection/connection';
import type { IndexDefinition } from '../../schema/index-definition';
import { describeAbsent } from '../compare/absent-documents';
import { scanKeys } from '../../connection/scan-keys';
import type { LiveIndex } from '../live-index';

const EXAMPLES = 5;

/** A prefix that is wider only by its missing colon is no loss, unless it takes other keys too. */
async function lostPrefix(
  connection: Connection,
  old: LiveIndex,
  prefix: string,
  own: string,
): Promise<string[]> {
  if (prefix.startsWith(own)) return [];
  if (!own.startsWith(prefix)) return [`the prefix "${prefix}"`];
  const absent = { count: 0, examples: [] as string[] };
  for await (const keys of scanKeys(connection, prefix, old.definition.storage)) {
    const outside = keys.filter((key) => !key.startsWith(own));
    absent.count += outside.length;
    absent.examples.push(...outside.slice(0, EXAMPLES - absent.examples.length));
  }
  return absent.count > 0 ? [`${describeAbsent(absent)} outside the prefix "${own}"`] : [];
}

/** What another tool would no longer find, if `wanted` took the place of its index. */
export async function losses(
  connection: Connection,
  old: LiveIndex,
  wanted: IndexDefinition,
): Promise<string[]> {
  const lost: string[] = [];
  for (const prefix of old.prefixes) lost.push(...(await lostPrefix(connection, old, prefix, wanted.prefix)));
  const fields = old.definition.fields.filter(
    ({ name }) => !wanted.fields.some((field) => field.name === name),
  );
  return [...lost, ...fields.map(({ name, type }) => `the ${type} field "${name}"`)];
}
