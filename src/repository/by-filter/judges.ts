import { defaultOf } from '../../codec/instance';
import { prepareField } from '../../codec/prepared-field';
import type { Reply } from '../../connection/connection';
import { loadRows } from '../../query/running/load-rows';
import { settleAmong } from '../../query/settling/settle';
import type { QueryState } from '../../query/state';
import { createWithWordLists } from '../../schema/create-index-command';
import { isIndexed } from '../../schema/entity-schema';
import type { WriteContext } from '../context';
import type { Changes } from '../storage';

/** Says which entities match, given each key's reply to `readFilterable`. */
export type Judge = (seen: ReadonlyMap<string, Reply>) => Promise<string[]>;

async function matching(
  context: WriteContext,
  state: QueryState,
  given: Iterable<string>,
): Promise<string[]> {
  const keys = [...given];
  const rows = await settleAmong(context, state, keys, (sent) => loadRows(context, sent, keys));
  return rows.map(({ key }) => key);
}

/** Gives the defaults that a read would add to a stored entity, or undefined where it would add none. */
function defaultsFor({ schema, storage }: WriteContext): (reply: Reply) => Changes | undefined {
  const defaults = schema.fields.map((field) => {
    const value =
      isIndexed(field) && !field.optional && field.kind !== 'vector' ? defaultOf(schema, field) : undefined;
    return value === undefined || value === null ? undefined : storage.encode(prepareField(field), value);
  });
  if (defaults.every((value) => value === undefined)) return () => undefined;
  return (reply) => {
    const absent = storage.absentFrom(reply);
    const changes = defaults.map((value, at) => (absent.includes(schema.fields[at]!) ? value : undefined));
    return changes.some((change) => change !== undefined) ? changes : undefined;
  };
}

/** Copies the entities, as reads give them, into an embedded engine, and asks that. */
export function byCopy(context: WriteContext, state: QueryState): Judge {
  const { schema, storage } = context;
  const lacking = defaultsFor(context);
  return async (seen) => {
    const copies = [...seen].flatMap(([key, reply]) => {
      const defaults = lacking(reply);
      return [...storage.writeFilterable(key, reply), ...(defaults ? storage.write(key, defaults) : [])];
    });
    const connection = await context.openScratch();
    try {
      const commands = [createWithWordLists(schema.index, schema.index.name), ...copies];
      await Promise.all(commands.map((command) => connection.send(command)));
      return await matching({ ...context, connection, unindexedLists: new Set() }, state, seen.keys());
    } finally {
      await connection.close();
    }
  };
}

/**
 * Asks the server. An entity that an older release wrote may lack a field that reads give a default for.
 * The index knows nothing of that, so such an entity must also match with its defaults.
 */
export function byServer(context: WriteContext, state: QueryState): Judge {
  const lacking = defaultsFor(context);
  return async (seen) => {
    const keys = await matching(context, state, seen.keys());
    const unfilled = new Map(
      keys.flatMap((key) => (lacking(seen.get(key) ?? null) ? [[key, seen.get(key) ?? null]] : [])),
    );
    if (unfilled.size === 0) return keys;
    const confirmed = new Set(await byCopy(context, state)(unfilled));
    return keys.filter((key) => !unfilled.has(key) || confirmed.has(key));
  };
}
