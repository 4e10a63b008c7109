/** The modules whose versions change what the library does. */
export type Module = 'search' | 'json';

/** Each module's versions, as Redis numbers them: 80002 is 8.0.2. A cluster may run several. None where it is not known. */
export type Versions = Readonly<Record<Module, readonly number[]>>;

export function versionText(version: number): string {
  return [Math.floor(version / 10_000), Math.floor(version / 100) % 100, version % 100].join('.');
}

/** The first version that can do each thing. */
export const ABILITIES = {
  /** valkey-search and RediSearch 1 number themselves below this. */
  queries: { module: 'search', from: 20_000 },
  /** INDEXEMPTY and INDEXMISSING, which the library's own indexes use. */
  indexes: { module: 'search', from: 21_000 },
  json: { module: 'json', from: 20_600 },
  eightBitVectors: { module: 'search', from: 80_000 },
  svsVamana: { module: 'search', from: 80_200 },
  /** `case()` in an aggregation's expressions. */
  conditions: { module: 'search', from: 80_200 },
  /** A profile counts the rows that reach each shard's loader, and those that leave it. */
  loaderCounts: { module: 'search', from: 81_000 },
  hybrid: { module: 'search', from: 80_400 },
} as const satisfies Record<string, { module: Module; from: number }>;

export type Ability = keyof typeof ABILITIES;

/** Undefined where the version is not known. */
export function isAble(versions: Versions, ability: Ability): boolean | undefined {
  const { module, from } = ABILITIES[ability];
  return versions[module].length === 0 ? undefined : versions[module].every((version) => version >= from);
}
