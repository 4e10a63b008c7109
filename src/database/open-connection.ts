import type { Connection } from '../connection/connection';
import { openRedis, type RedisOptions } from '../connection/open-redis';
import { CommandWatch, type WatchedEntity } from '../connection/tracing/command-watch';

/** The back end that the options name. The embedded engine is loaded only when it is asked for. */
export async function openConnection(
  options: RedisOptions,
  entities?: readonly WatchedEntity[],
): Promise<Connection> {
  if (options.client || typeof options.url !== 'string' || !/^memory:\/\/\/?$/.test(options.url))
    return openRedis(options, entities);
  const { openEmbedded } = await import('../embedded/embedded-connection');
  return openEmbedded(3, new CommandWatch(options.onCommand, entities));
}
