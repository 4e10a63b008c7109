import { OrmError } from '../../errors';
import type { Values } from '../../schema/entity-schema';
import { indexedPath } from '../../schema/create-index-command';
import { ENTITY_RULES, fieldRules } from '../../schema/declarations/option-rules';
import type { OptionRules } from '../../options';
import { literal } from '../migration-text';
import type { Findings } from './findings';
import { type Member, MemberFinder } from './members';

/** Each kind's decorator and the type of its property. */
const DECLARATIONS: Readonly<Record<Member['kind'], readonly [string, string]>> = {
  tag: ['Tag', 'Tag'],
  text: ['Text', 'Text'],
  numeric: ['Numeric', 'number'],
  version: ['Version', 'number'],
  timestamp: ['Timestamp', 'Date'],
  bool: ['Bool', 'boolean'],
  geo: ['GeoPoint', 'GeoPoint'],
  vector: ['Vector', 'number[]'],
  stored: ['Stored', 'unknown'],
  nested: ['Nested', 'object'],
};

const IDENTIFIER = /^[\p{L}_$][\p{L}\p{Nd}_$]*$/u;
/** What the printed file, or the code that a compiler makes of it, refers to. */
const TAKEN_CLASS_NAMES = [
  ...Object.values(DECLARATIONS).map(([decorator]) => decorator),
  ...[
    'Entity',
    'Id',
    'Array',
    'Boolean',
    'Date',
    'Number',
    'Object',
    'Reflect',
    'String',
    'Symbol',
    'TypeError',
  ],
];
/** False is what these mean when they are left out. */
const TRUE_BY_DEFAULT = ['stem', 'managed'];

function pascalCase(text: string): string {
  const words = text.match(/[\p{L}\p{Nd}]+/gu) ?? [];
  return words.map((word) => word.replace(/^./u, (first) => first.toUpperCase())).join('');
}

/** The name, or with a number the first one that is free. It is then taken. */
function claim(taken: Set<string>, wanted: string): string {
  let name = wanted;
  for (let number = 2; taken.has(name); number++) name = `${wanted}${number}`;
  taken.add(name);
  return name;
}

function propertyFor(name: string): string {
  if (IDENTIFIER.test(name)) return name;
  const camelCase = pascalCase(name).replace(/^./u, (first) => first.toLowerCase());
  return IDENTIFIER.test(camelCase) ? camelCase : `field${camelCase}`;
}

/** Leaves out what is unset, and what the decorator would refuse, such as a weight of 0. */
function optionsText(options: Values, rules: OptionRules): string[] {
  const given = Object.entries(options).filter(
    ([name, value]) => (value !== false || TRUE_BY_DEFAULT.includes(name)) && rules[name]?.accepts(value),
  );
  return given.length > 0 ? [literal(Object.fromEntries(given))] : [];
}

function comment(text: string): string {
  return `// ${text.replace(/[\p{Cc}\u2028\u2029]/gu, ' ')}`;
}

/** The classes of one file, each after those that it nests. */
class ClassWriter {
  readonly classes: string[] = [];
  readonly imports = new Set(['Entity', 'Id']);
  private readonly classNames = new Set(TAKEN_CLASS_NAMES);

  write(title: string, members: readonly Member[], decorator: string[] = [], id: string[] = []): string {
    const wanted = pascalCase(title);
    const className = claim(this.classNames, IDENTIFIER.test(wanted) ? wanted : `Index${wanted}`);
    const taken = new Set([
      ...Object.getOwnPropertyNames(Object.prototype),
      ...(id.length > 0 ? ['id'] : []),
    ]);
    const properties = new Map(members.map(({ name }) => [name, claim(taken, propertyFor(name))]));
    const lines = [...id, ...members.map((member) => this.line(member, properties, className))];
    this.classes.push(
      [...decorator, `export class ${className} {`, ...lines.map((line) => `  ${line}`), '}'].join('\n'),
    );
    return className;
  }

  private line(
    { name, kind, options, members }: Member,
    properties: ReadonlyMap<string, string>,
    owner: string,
  ): string {
    const [decorator, plainType] = DECLARATIONS[kind];
    this.imports.add(decorator);
    const property = properties.get(name)!;
    const nested = members && this.write(`${owner} ${name}`, members);
    const all = {
      name: property === name ? undefined : name,
      ...options,
      from: properties.get(options.from as string),
    };
    const given = [...(nested ? [`() => ${nested}`] : []), ...optionsText(all, fieldRules(kind, all))];
    const type = nested ?? (options.raw ? 'string' : plainType);
    const mark = options.optional || options.from ? '?' : '!';
    return `@${decorator}(${given.join(', ')}) ${property}${mark}: ${type}${options.array ? '[]' : ''};`;
  }
}

function hasIndexed(members: readonly Member[]): boolean {
  return members.some(({ kind, members: inner }) => (inner ? hasIndexed(inner) : kind !== 'stored'));
}

/** A TypeScript file with an entity that uses the index as it is. */
export function entityText(findings: Findings): string {
  const { definition, samples, stored } = findings;
  const { name, prefix, keySeparator = ':', storage, language, stopwords } = definition;
  const finder = new MemberFinder(findings);
  const { members, leftOut } = finder.find();
  if (!hasIndexed(members))
    throw new OrmError('UNSUPPORTED', `The index "${name}" has no field that an entity can declare.`);

  const stem = prefix.slice(0, prefix.length - keySeparator.length);
  const options = {
    name,
    // A stem that is empty, or ends with the separator itself, would not get it added.
    prefix: stem === '' || stem.endsWith(keySeparator) ? prefix : stem,
    keySeparator: keySeparator === ':' ? undefined : keySeparator,
    storage: storage === 'json' && storage,
    language: language?.toLowerCase() === 'english' ? undefined : language?.toLowerCase(),
    stopwords,
    managed: false,
  };
  const notes = [
    ...(stored.length > 0
      ? ['The index does not tell of a ttl, automatic times, defaults, references or constraints.']
      : [
          `Which fields are optional or lists was judged from ${samples.length} ${samples.length === 1 ? 'document' : 'documents'}.`,
          'An index does not tell a time from a number, or a boolean in a hash from a tag: use @Timestamp and @Bool for those.',
        ]),
    ...leftOut.map(
      (field) =>
        `Not searchable through this class: the ${field.type} field "${field.name}", from ${indexedPath(field, storage)}.`,
    ),
  ];
  const writer = new ClassWriter();
  const head = [...notes.map(comment), `@Entity(${optionsText(options, ENTITY_RULES).join('')})`];
  writer.write(name, members, head, [`@Id(${finder.indexesId ? '{ indexed: true }' : ''}) id!: string;`]);
  const imports = `import { ${[...writer.imports].sort().join(', ')} } from 'redis-vector-orm';`;
  return [imports, ...writer.classes].join('\n\n');
}
