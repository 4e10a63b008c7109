import { isAble, type Versions, versionText } from '../../engine/versions';
import { ServerError } from '../../errors';

/** `hidden-shards`: one endpoint in front of several shards, as managed services have. */
export type Topology = 'single' | 'cluster' | 'hidden-shards' | 'unknown';

/** What the library knows of a server. Whatever it could not learn gets the behaviour that is right anywhere. */
export interface ServerFacts extends Versions {
  /** What the server calls itself, and its own version. */
  readonly product: string | undefined;
  readonly version: string | undefined;
  readonly topology: Topology;
  /** The most worker threads that any primary runs queries on. */
  readonly workers: number | undefined;
  /** The shortest time limit, in milliseconds, that a primary gives a query that names none. 0 is none. */
  readonly timeout: number | undefined;
  /** False once the server has refused to run a query in a script. */
  readonly scripts: boolean;
}

export const NOTHING_KNOWN: ServerFacts = {
  product: undefined,
  version: undefined,
  search: [],
  json: [],
  topology: 'unknown',
  workers: undefined,
  timeout: undefined,
  scripts: true,
};

export function isSharded({ topology }: ServerFacts): boolean {
  return topology === 'cluster' || topology === 'hidden-shards';
}

/** Why no query or index can work on a server that answers to the engine's commands all the same. */
export function engineProblem(facts: ServerFacts): string | undefined {
  const able = isAble(facts, 'queries');
  if (able ?? facts.product !== 'valkey') return undefined;
  const found =
    able === false ? `search module, version ${versionText(Math.min(...facts.search))},` : 'search';
  return (
    `This server's ${found} is not the Redis Query Engine. valkey-search and the like lack the aliases, ` +
    'cursors and filters that indexes and queries need, so only reads and writes by id work.'
  );
}

export function requireEngine(facts: ServerFacts): void {
  const problem = engineProblem(facts);
  if (problem) throw new ServerError('ENGINE_MISSING', `${problem} Use Redis 8 or later.`, problem);
}
