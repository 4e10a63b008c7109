import { indexedPath } from '../../schema/create-index-command';
import { type StoredField, stepsOf } from '../../migration/documents/stored-field';
import { isObject } from '../../options';
import type { Values } from '../../schema/entity-schema';
import type { IndexField } from '../../schema/index-definition';
import { ID_FIELD } from '../../schema/indexed-id';
import { EACH, type PathStep, stepsOfPath } from '../../schema/json-path';
import { FIELD_NAME, fieldRules } from '../../schema/declarations/option-rules';
import { wordListName } from '../../schema/word-lists';
import type { Findings } from './findings';

/** One property of a class that is to be printed. */
export interface Member {
  readonly name: string;
  readonly kind: StoredField['kind'];
  /** For the decorator, less `name`. */
  readonly options: Values;
  readonly members?: Member[];
}

/** An attribute, with the steps that remain from the object at hand to its value. */
interface Source {
  readonly field: IndexField;
  readonly steps: readonly PathStep[];
}

/** One object of the documents, or their root. */
interface Level {
  readonly within: readonly string[];
  /** What the library would put before the attributes in it. */
  readonly attribute: string;
  readonly repeated: boolean;
  readonly samples: readonly Values[];
  readonly sources: readonly Source[];
}

const OWN_NAME = /^__(?:words_|exact_|id$|exists$|outdated)/;

/** Works out an entity's fields from its index, from the library's record of it, and from sampled documents. */
export class MemberFinder {
  /** The attributes that a member stands for. */
  private readonly declared = new Set<string>();

  constructor(private readonly findings: Findings) {}

  find(): { members: Member[]; leftOut: IndexField[] } {
    const { definition, live, samples } = this.findings;
    const { fields, storage } = definition;
    const attributes = fields.filter(({ name }) => !OWN_NAME.test(name));
    const isSearchable = ({ name }: IndexField): boolean =>
      !live.oddities.some(({ setting, field }) => setting === 'NOINDEX' && field === name) &&
      !!fieldRules('tag', {}).attribute?.accepts(name);
    const sources = attributes.filter(isSearchable).flatMap((field) => {
      const path = indexedPath(field, storage);
      const steps = storage === 'hash' ? [path] : stepsOfPath(path);
      return steps ? { field, steps } : [];
    });
    const members = this.membersOf({ within: [], attribute: '', repeated: false, samples, sources });
    return { members, leftOut: attributes.filter(({ name }) => !this.declared.has(name)) };
  }

  get indexesId(): boolean {
    return this.hasAttribute(ID_FIELD.name);
  }

  private hasAttribute(name: string): boolean {
    return this.findings.live.definition.fields.some((field) => field.name === name);
  }

  private membersOf(level: Level): Member[] {
    const { within, samples, sources } = level;
    const recorded = this.findings.stored.filter((field) => String(field.within ?? []) === String(within));
    const names = new Set([
      ...sources.map(({ steps }) => steps[0]),
      ...recorded.map((field) => stepsOf(field).at(-1)),
      ...samples.flatMap((sample) => Object.keys(sample)),
    ]);
    return [...names].flatMap((name) => {
      if (typeof name !== 'string' || !FIELD_NAME.accepts(name) || OWN_NAME.test(name)) return [];
      return (
        this.memberOf(
          level,
          name,
          recorded.find((field) => field.name === name),
        ) ?? []
      );
    });
  }

  private memberOf(level: Level, name: string, known: StoredField | undefined): Member | undefined {
    const sources = level.sources.flatMap(({ field, steps }) =>
      steps[0] === name ? { field, steps: steps.slice(1) } : [],
    );
    const found = level.samples.map((sample) => (Object.hasOwn(sample, name) ? sample[name] : undefined));
    const values = found.filter((value) => value !== undefined && value !== null);
    const seenAbsent = found.length === 0 || values.length < found.length;
    const optional = known ? known.optional : seenAbsent;
    for (const { field, steps } of sources) {
      const leaf =
        steps.length <= 1 &&
        steps.every((step) => step === EACH) &&
        this.leaf(level, field, steps.length > 0, values, known);
      if (!leaf) continue;
      this.declared.add(field.name);
      const blank = field.type !== 'tag' && field.type !== 'text' && values.includes('');
      const attribute = field.name === level.attribute + name ? undefined : field.name;
      const mayLack = optional || blank || (!known && field.indexMissing);
      return {
        name,
        kind: leaf.kind,
        options: { attribute, ...leaf.options, optional: leaf.kind !== 'version' && mayLack },
      };
    }
    const array = sources.some(({ steps }) => steps[0] === EACH);
    const inner = sources.flatMap(({ field, steps }) =>
      (steps[0] === EACH) === array ? { field, steps: steps.slice(Number(array)) } : [],
    );
    if (inner.some(({ steps }) => typeof steps[0] === 'string')) {
      const members = this.membersOf({
        within: [...level.within, name],
        attribute: `${level.attribute}${name}_`,
        repeated: level.repeated || array,
        samples: values.flat().filter(isObject),
        sources: inner,
      });
      if (members.length > 0) return { name, kind: 'nested', options: { array, optional }, members };
    }
    if (values.some((value) => Buffer.isBuffer(value))) return undefined;
    const raw = this.findings.definition.storage === 'hash' && (known?.kind !== 'stored' || known.raw);
    return { name, kind: 'stored', options: { raw, optional: known ? known.optional : true } };
  }

  /** Undefined where no decorator can stand for the attribute. */
  private leaf(
    { repeated }: Level,
    field: IndexField,
    eachItem: boolean,
    values: readonly unknown[],
    known: StoredField | undefined,
  ): Omit<Member, 'name'> | undefined {
    const inHash = this.findings.definition.storage === 'hash';
    const isList = eachItem || !!known?.array || values.some(Array.isArray);
    const sortable = 'sortable' in field && field.sortable && !isList && !repeated;
    switch (field.type) {
      case 'tag': {
        const isBool = known
          ? known.kind === 'bool'
          : values.length > 0 && values.every((value) => typeof value === 'boolean');
        // The library's booleans in an array of objects are strings, and must stay so for the index.
        if (isBool && !(known && repeated)) return { kind: 'bool', options: {} };
        const { separator = inHash ? ',' : undefined, caseSensitive } = field;
        const array =
          isList || (inHash && !known && values.some((value) => String(value).includes(separator!)));
        const own = inHash && separator === ',' ? undefined : separator;
        return {
          kind: 'tag',
          options: {
            array,
            separator: own,
            caseSensitive,
            sortable: sortable && !array,
            unique: known?.unique,
          },
        };
      }
      case 'numeric':
        if (known?.kind === 'version') return { kind: 'version', options: {} };
        if (known?.kind === 'timestamp')
          return { kind: 'timestamp', options: { unit: known.unit, sortable } };
        return { kind: 'numeric', options: { array: isList, sortable, unique: known?.unique } };
      case 'text': {
        const { name, weight, noStem, phonetic } = field;
        const options = {
          weight: weight === 1 ? undefined : weight,
          ...(noStem && { stem: false }),
          phonetic,
          sortable,
          exact: this.hasAttribute(`__exact_${name}`),
          analyse: this.hasAttribute(wordListName(name)),
          foldAccents: known?.words === 'unaccented',
        };
        return isList ? undefined : { kind: 'text', options };
      }
      case 'geo':
        return isList ? undefined : { kind: 'geo', options: {} };
      case 'vector': {
        const { dims, metric, elementType, algorithm } = field;
        const type = elementType === 'float32' ? undefined : elementType;
        return eachItem
          ? undefined
          : { kind: 'vector', options: { dims, metric, type, algorithm, from: known?.from } };
      }
      default:
        return undefined;
    }
  }
}
