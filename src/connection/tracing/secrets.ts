import type { Argument } from '../sender';

export const HIDDEN = '<hidden>';

/** Where an entity's secret fields show in commands. */
export interface Secrets {
  readonly prefix: string;
  /** The start of its indexes' names. */
  readonly index: string;
  /** The hash fields, or JSON members at any depth, that hold secrets or their words. */
  readonly names: ReadonlySet<string>;
  /** Their attributes in the index. */
  readonly attributes: readonly string[];
}

function withoutMembers(text: string, names: ReadonlySet<string>): string {
  if (!/^\s*[[{]/.test(text)) return text;
  try {
    return JSON.stringify(JSON.parse(text), (name, value: unknown) => (names.has(name) ? HIDDEN : value));
  } catch {
    return HIDDEN;
  }
}

/** A query's escapes do not matter to whether it names an attribute, and its copies and lists end with that name. */
function namesAny(word: Argument, names: Iterable<string>): boolean {
  const text = String(word).replaceAll('\\', '');
  return [...names].some((name) => text.includes(name.replaceAll('\\', '')));
}

/** The command with no value of a secret field in it. */
export function withoutSecrets(command: readonly Argument[], all: readonly Secrets[]): readonly Argument[] {
  const [name, subject = '', path = ''] = command.slice(0, 3).map(String);
  const kind = name?.toUpperCase() ?? '';
  const secrets = all.filter(({ prefix, index }) =>
    subject.startsWith(kind.startsWith('FT.') ? index : prefix),
  );
  if (secrets.length === 0) return command;

  if (kind.startsWith('FT.')) {
    const attributes = secrets.flatMap((one) => one.attributes);
    // An attribute's name alone, as in SORTBY, gives nothing away.
    const isQuery = (word: Argument): boolean => /@.*:/s.test(String(word)) && namesAny(word, attributes);
    return command.map((word, at) => (at > 1 && typeof word === 'string' && isQuery(word) ? HIDDEN : word));
  }
  const names = new Set(secrets.flatMap((one) => [...one.names]));
  if (/^H(M?SET|SETNX|INCRBY)/.test(kind))
    return command.map((word, at) =>
      at > 2 && at % 2 === 1 && names.has(String(command[at - 1])) ? HIDDEN : word,
    );
  if (!kind.startsWith('JSON.') || kind === 'JSON.GET') return command;
  const isInside = namesAny(path, names);
  return command.map((word, at) => (at < 3 ? word : isInside ? HIDDEN : withoutMembers(String(word), names)));
}
