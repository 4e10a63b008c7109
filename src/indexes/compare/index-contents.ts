import type { Connection } from '../../connection/connection';
import { ask, hasMainThread, hasNoWorkers } from '../../connection/search/ask-engine';
import { unless } from '../../connection/search/error-kinds';
import { KEYS_ONLY, type Result } from '../../connection/search/search-reply';
import type { ServerFacts } from '../../connection/server/facts';
import { failure, ignoring } from '../jobs/failure';

/** Every shard must answer in full, or a document that is lost would pass for one that was never there. */
async function searchAll(connection: Connection, index: string, options: string[]): Promise<Result> {
  const question = { command: ['FT.SEARCH', index, '*', 'NOCONTENT', ...options], layout: KEYS_ONLY };
  const send = (facts: ServerFacts): Promise<Result> =>
    ask(connection, facts, { ...question, onMainThread: !hasNoWorkers(facts) && hasMainThread(facts) });
  const result =
    (await send(await connection.server.facts()).catch(unless('scriptRefused', 'needsOtherShards'))) ??
    (await send(connection.server.last));
  const [warning] = result.warnings;
  if (warning) throw failure(`Cannot tell which documents the index "${index}" holds: ${warning}.`);
  return result;
}

export async function heldBy(connection: Connection, index: string, keys: string[]): Promise<Set<string>> {
  const count = String(keys.length);
  const { rows } = await searchAll(connection, index, ['INKEYS', count, ...keys, 'LIMIT', '0', count]);
  return new Set(rows.map(({ key }) => key));
}

/** Whether every shard has the index, which FT.INFO does not tell. */
export async function isOnEveryShard(connection: Connection, index: string): Promise<boolean> {
  const nothing = ['INKEYS', '1', '', 'LIMIT', '0', '0'];
  return (await ignoring('INDEX_MISSING', searchAll(connection, index, nothing))) !== undefined;
}

/** Whether the index may lie on several shards. Where nothing else has told, a search of it does. */
export async function spansShards(connection: Connection, index: string): Promise<boolean> {
  if ((await connection.server.facts()).topology === 'unknown') await isOnEveryShard(connection, index);
  return connection.server.last.topology !== 'single';
}
