import type { Connection } from '../connection/connection';
import { engineProblem, isSharded, type ServerFacts } from '../connection/server/facts';
import { type Fault, type FaultName, FAULTS, hasFault, mixesDeadlines } from '../engine/faults';
import { ABILITIES, isAble, versionText } from '../engine/versions';
import { ServerError } from '../errors';
import { isOnEveryShard } from '../indexes/compare/index-contents';
import { describeShadow, findShadowed } from '../indexes/foreign/shadow';
import type { Namespaced } from '../indexes/jobs/namespaced';
import { permissionProblems } from './permissions';
import { readSettings, type ServerProblem, settingProblems } from './server-settings';

/**
 * What `db.server()` found out. `null` stands for what the server would not tell.
 *
 * @example
 * ```ts
 * const { versions, problems }: ServerReport = await db.server();
 * for (const { setting, fix } of problems) console.log(versions.search, setting, fix);
 * ```
 */
export interface ServerReport {
  /** What the server calls itself: `redis`, `valkey` or, for the embedded engine, `memory`. */
  readonly product: string | null;
  /** A module's is the lowest among the primaries, and `null` too where it is not loaded. */
  readonly versions: {
    readonly redis: string | null;
    readonly search: string | null;
    readonly json: string | null;
  };
  /** `hidden-shards`: one endpoint in front of several shards, as managed services have. */
  readonly topology: 'single' | 'cluster' | 'hidden-shards' | 'unknown';
  readonly protocol: 2 | 3;
  /** The engine's worker threads. */
  readonly workers: number | null;
  readonly abilities: Readonly<
    Record<'queries' | 'indexes' | 'json' | 'eightBitVectors' | 'svsVamana' | 'hybrid', boolean | null>
  >;
  /** The server's faults that the library works around, in words. */
  readonly workarounds: readonly string[];
  /** What will hurt, the worst first. */
  readonly problems: readonly ServerProblem[];
  /** The settings that this user may not read, so that nothing is said of them. */
  readonly unchecked: readonly string[];
}

const REPORTED = ['queries', 'indexes', 'json', 'eightBitVectors', 'svsVamana', 'hybrid'] as const;

function applies(facts: ServerFacts, protocol: number, name: FaultName): boolean {
  const { needs = [] }: Fault = FAULTS[name];
  const met = {
    workers: facts.workers !== 0,
    'no workers': !facts.workers,
    shards: facts.topology !== 'single',
    RESP2: protocol === 2,
    RESP3: protocol === 3,
  };
  return hasFault(facts, name) && needs.every((need) => met[need]);
}

/** Whether the server knows a module's command. One that does not list its modules may have them all the same. */
function knows(connection: Connection, command: string[]): Promise<boolean> {
  return connection.send(command).then(
    () => true,
    (error: unknown) => {
      if (error instanceof ServerError) return error.code !== 'ENGINE_MISSING';
      throw error;
    },
  );
}

/** The one fault with no workaround. It is in Search 8.0.2 and gone by 8.2. */
function deadlineProblems({ search }: ServerFacts): ServerProblem[] {
  const version = search.find(mixesDeadlines);
  if (version === undefined) return [];
  const effect = 'Among entities with different times to live, a query can miss a long-lived one.';
  const fix = 'Use Redis 8.2 or later, or one time to live for each class.';
  return [{ severity: 'warning', setting: 'query engine', value: versionText(version), effect, fix }];
}

function moduleProblems(
  facts: ServerFacts,
  { queries, indexes, json }: ServerReport['abilities'],
): ServerProblem[] {
  const fix = 'Use Redis 8 or later with its modules, as the redis image has them.';
  const missing = (setting: string, severity: ServerProblem['severity'], effect: string): ServerProblem[] => [
    { severity, setting, value: null, effect, fix },
  ];
  return [
    ...(queries === false
      ? missing(
          'query engine',
          'error',
          engineProblem(facts) ?? 'It is not loaded, so only reads and writes by id work.',
        )
      : []),
    ...(queries && indexes === false
      ? missing('query engine', 'error', 'It is too old to index empty and missing values.')
      : []),
    ...(facts.product === 'memory' ? [] : deadlineProblems(facts)),
    ...(json === false
      ? missing('JSON module', 'warning', "Entities with storage: 'json' cannot be stored.")
      : []),
  ];
}

async function shadowProblems(connection: Namespaced, name: string): Promise<ServerProblem[]> {
  const own = await findShadowed(connection, name);
  return own ? [{ severity: 'error', setting: 'index', value: name, ...describeShadow(name, own) }] : [];
}

/** `indexes` are the entities' own, a search of which tells of shards and scripts where nothing else does. */
export async function reportOn(connection: Namespaced, indexes: readonly string[]): Promise<ServerReport> {
  const { protocol, server } = connection;
  await server.learn();
  const loaded = {
    search:
      !engineProblem(server.last) &&
      (server.last.search.length > 0 || (await knows(connection, ['FT.EXPLAIN']))),
    json: server.last.json.length > 0 || (await knows(connection, ['JSON.GET'])),
  };
  for (const index of loaded.search ? indexes : []) {
    await isOnEveryShard(connection, index).catch((error: unknown) => {
      if (!(error instanceof ServerError)) throw error;
    });
  }
  const shadows = await Promise.all(
    (loaded.search ? indexes : []).map((name) => shadowProblems(connection, name)),
  );
  const facts = server.last;
  const abilities = Object.fromEntries(
    REPORTED.map((name) => [name, loaded[ABILITIES[name].module] && (isAble(facts, name) ?? null)]),
  ) as ServerReport['abilities'];
  const lowest = (versions: readonly number[]): string | null =>
    versions.length > 0 ? versionText(Math.min(...versions)) : null;
  const embedded = facts.product === 'memory';
  const { nodes, unchecked } = embedded
    ? { nodes: [], unchecked: [] }
    : await readSettings(connection, loaded.search);
  const faults = Object.keys(FAULTS) as FaultName[];
  return {
    product: facts.product ?? null,
    versions: { redis: facts.version ?? null, search: lowest(facts.search), json: lowest(facts.json) },
    topology: facts.topology,
    protocol,
    workers: facts.workers ?? null,
    abilities,
    workarounds: faults
      .filter((name) => loaded[FAULTS[name].module] && applies(facts, protocol, name))
      .map((name) => FAULTS[name].what),
    problems: [
      ...moduleProblems(facts, abilities),
      ...shadows.flat(),
      ...(loaded.search && !embedded ? await permissionProblems(connection, indexes[0] ?? 'any') : []),
      ...settingProblems(nodes, { sharded: isSharded(facts), scripts: facts.scripts }),
    ].sort((a, b) => Number(b.severity === 'error') - Number(a.severity === 'error')),
    unchecked,
  };
}
