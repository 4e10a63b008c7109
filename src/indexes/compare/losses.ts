import type { Connection } from '../../connection/connection';
import type { IndexDefinition } from '../../schema/index-definition';
import { describeAbsent } from './absent-documents';
import { scanKeys } from '../../connection/scan-keys';
import type { LiveIndex } from '../live-index';
import { overlap } from './ownership';

const EXAMPLES = 5;

/** The keys that a wider prefix, such as `user` for `user:`, takes beside the entity's own. In words. */
export async function strayKeys(connection: Connection, live: LiveIndex, own: string): Promise<string[]> {
  const absent = { count: 0, examples: [] as string[] };
  for (const prefix of live.prefixes.filter((other) => other !== own && own.startsWith(other))) {
    for await (const keys of scanKeys(connection, prefix, live.definition.storage)) {
      const outside = keys.filter((key) => !key.startsWith(own));
      absent.count += outside.length;
      absent.examples.push(...outside.slice(0, EXAMPLES - absent.examples.length));
    }
  }
  return absent.count > 0 ? [`${describeAbsent(absent)} outside the prefix "${own}"`] : [];
}

/** What another tool would no longer find, if `wanted` took the place of its index. */
export async function losses(
  connection: Connection,
  old: LiveIndex,
  wanted: IndexDefinition,
): Promise<string[]> {
  const lost = [
    ...old.prefixes
      .filter((prefix) => !overlap(prefix, wanted.prefix))
      .map((prefix) => `the prefix "${prefix}"`),
    ...(await strayKeys(connection, old, wanted.prefix)),
  ];
  const fields = old.definition.fields.filter(
    ({ name }) => !wanted.fields.some((field) => field.name === name),
  );
  return [...lost, ...fields.map(({ name, type }) => `the ${type} field "${name}"`)];
}
