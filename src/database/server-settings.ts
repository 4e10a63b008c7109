import type { Connection, Sender } from '../connection/connection';
import { askIfAllowed, askSetting } from '../connection/server/questions';

/**
 * A setting or a state of the server that will hurt.
 *
 * @example
 * ```ts
 * const fatal: ServerProblem[] = (await db.server()).problems.filter(({ severity }) => severity === 'error');
 * ```
 */
export interface ServerProblem {
  /** `error`: calls fail, data is lost or results are wrong. `warning`: something is slow or at risk. */
  readonly severity: 'error' | 'warning';
  readonly setting: string;
  readonly value: string | null;
  readonly effect: string;
  readonly fix: string;
}

/** One primary's settings, by their names in CONFIG or INFO. */
type Settings = ReadonlyMap<string, string>;

interface Surroundings {
  readonly sharded: boolean;
  readonly scripts: boolean;
}

interface Check extends Omit<ServerProblem, 'value'> {
  hurts(value: string, others: Settings, surroundings: Surroundings): boolean;
}

const NEARLY_FULL = 0.9;
const isLimited = (others: Settings): boolean => others.get('maxmemory') !== '0';
const fullness = (value: string, others: Settings): number =>
  Number(value) > 0 ? Number(others.get('used_memory')) / Number(value) : 0;

const CHECKS: readonly Check[] = [
  {
    setting: 'maxmemory-policy',
    hurts: (value, others) => value.startsWith('allkeys') && isLimited(others),
    severity: 'error',
    effect: 'At maxmemory Redis deletes entities, index records and the migration ledger, with no error.',
    fix: 'CONFIG SET maxmemory-policy noeviction',
  },
  {
    setting: 'maxmemory-policy',
    hurts: (value, others) => value.startsWith('volatile') && isLimited(others),
    severity: 'warning',
    effect: 'At maxmemory Redis deletes entities that have a time to live before it has passed.',
    fix: 'CONFIG SET maxmemory-policy noeviction',
  },
  {
    setting: 'maxmemory',
    hurts: (value, others) => fullness(value, others) >= 1,
    severity: 'error',
    effect: 'The memory is used up, so writes fail, and from Redis 8.4 so do queries.',
    fix: 'Raise maxmemory, or delete entities.',
  },
  {
    setting: 'maxmemory',
    hurts: (value, others) => fullness(value, others) >= NEARLY_FULL && fullness(value, others) < 1,
    severity: 'warning',
    effect: 'Nine tenths of the memory are used, and an index change needs room for a second index.',
    fix: 'Raise maxmemory, or delete entities.',
  },
  {
    setting: 'appendonly',
    hurts: (value) => value === 'no',
    severity: 'warning',
    effect: 'A crash loses every write since the last snapshot.',
    fix: 'CONFIG SET appendonly yes',
  },
  {
    setting: 'role',
    hurts: (value) => value !== 'master',
    severity: 'warning',
    effect: 'This is a replica, so writes and index changes fail.',
    fix: 'Connect to the primary.',
  },
  {
    setting: 'search-workers',
    hurts: (value, _, { sharded, scripts }) => value !== '0' && (sharded || !scripts),
    severity: 'warning',
    effect:
      'A sort or a group by a value that the index does not hold may read every match into the client to stay right.',
    fix: 'Let the index hold those fields, as it does by default. Or CONFIG SET search-workers 0 on each primary.',
  },
  {
    setting: 'search-min-prefix',
    hurts: (value) => Number(value) > 2,
    severity: 'error',
    effect: 'startsWith, endsWith, contains and like find nothing for fewer characters than this.',
    fix: 'CONFIG SET search-min-prefix 2',
  },
  {
    setting: 'search-max-prefix-expansions',
    hurts: (value) => Number(value) < 200,
    severity: 'warning',
    effect: 'A prefix or fuzzy word that matches more terms than this fails with PARTIAL_RESULT.',
    fix: 'CONFIG SET search-max-prefix-expansions 200',
  },
  ...['search-max-search-results', 'search-max-aggregate-results'].map((setting): Check => ({
    setting,
    hurts: (value) => Number(value) >= 0 && Number(value) < 1_000_000,
    severity: 'warning',
    effect: "A result of more rows than this is put in order in the client, which holds every match's key.",
    fix: `CONFIG SET ${setting} 1000000`,
  })),
];

/** Managed services refuse CONFIG, and their INFO has some of the same. */
async function settingsOf(node: Sender, names: readonly string[]): Promise<Settings> {
  const [info, ...values] = await Promise.all([
    askIfAllowed(node, ['INFO']),
    ...names.map((name) => askSetting(node, name)),
  ]);
  const settings = new Map(
    [...String(info ?? '').matchAll(/^(\w+):(.*)$/gm)].map(([, name, value]) => [name!, value!]),
  );
  const fromInfo: Record<string, string | undefined> = {
    'maxmemory-policy': settings.get('maxmemory_policy'),
    appendonly: { 0: 'no', 1: 'yes' }[settings.get('aof_enabled') ?? ''],
  };
  names.forEach((name, at) => {
    const value = (values[at] as string | undefined) ?? fromInfo[name];
    if (value !== undefined) settings.set(name, value);
  });
  return settings;
}

export async function readSettings(
  connection: Connection,
  hasEngine: boolean,
): Promise<{ nodes: Settings[]; unchecked: string[] }> {
  const names = [...new Set(CHECKS.map(({ setting }) => setting))].filter(
    (name) => hasEngine || !name.startsWith('search-'),
  );
  const nodes = await Promise.all((await connection.primaries()).map((node) => settingsOf(node, names)));
  return { nodes, unchecked: names.filter((name) => nodes.some((settings) => !settings.has(name))) };
}

/** Each problem once, with the value on the first primary that has it. */
export function settingProblems(nodes: readonly Settings[], surroundings: Surroundings): ServerProblem[] {
  return CHECKS.flatMap(({ hurts, severity, setting, effect, fix }) => {
    const hurt = nodes.find((node) => node.has(setting) && hurts(node.get(setting)!, node, surroundings));
    return hurt ? { severity, setting, value: hurt.get(setting)!, effect, fix } : [];
  });
}
