import { reasonOf } from '../codec/bad-value';
import { QueryError } from '../errors';
import { describeValue, shorten } from '../options';
import {
  allFields,
  type EntitySchema,
  type FieldSchema,
  isIndexed,
  type ObjectSchema,
} from '../schema/entity-schema';
import { exactTagOf } from '../schema/word-lists';
import { join, negate } from './combine';
import { fieldReference } from './escape';
import { BuiltFilter, isEmptyArgument } from './filter';
import { geoOperators } from './operators/geo-operators';
import { idField, idOperators } from './operators/id-operators';
import { literalOperators } from './operators/literal-values';
import { clause, type FilterNode, NONE } from './node';
import { numberOperators } from './operators/number-operators';
import type { Operator, Operators } from './operators/operator';
import { boolOperators, tagOperators } from './operators/tag-operators';
import { textOperators } from './text/text-operators';

/** The value behind the type `Fields<T>`. */
export type FieldTree = Readonly<Record<string, unknown>>;

const literalTrees = new WeakSet<FieldTree>();

function valueOperators(field: FieldSchema, schema: EntitySchema): Operators {
  switch (field.kind) {
    case 'tag':
      return tagOperators(field);
    case 'text':
      return textOperators(field, schema.stopwords);
    case 'numeric':
    case 'timestamp':
    case 'version':
      return numberOperators(field);
    case 'bool':
      return boolOperators(field, schema.storage);
    case 'geo':
      return geoOperators(field);
    default:
      return {};
  }
}

/** The index knows a nested object only by its fields, so it is missing when they all are. */
function missingNode(field: FieldSchema): FilterNode {
  const leaves = (field.kind === 'nested' ? allFields(field.shape) : [field]).filter(isIndexed);
  return join(
    'and',
    leaves.map((leaf) =>
      clause(`ismissing(${fieldReference(leaf)})`, { test: { kind: 'missing', field: leaf } }),
    ),
  );
}

/** The filter, less the entities that lack the field. */
export function havingField(filter: FilterNode, field: FieldSchema): FilterNode {
  return field.mayBeMissing ? join('and', [filter, negate(missingNode(field))]) : filter;
}

function presenceOperators(field: FieldSchema): Operators {
  if (!field.mayBeMissing) return {};
  const missing = missingNode(field);
  return missing.kind === 'dropped' ? {} : { isMissing: () => missing, isPresent: () => negate(missing) };
}

function filterMethod(
  field: FieldSchema,
  entity: string,
  name: string,
  operator: Operator,
): (...args: unknown[]) => BuiltFilter {
  const call = `${field.label}.${name}()`;
  return (...args) => {
    let node: FilterNode;
    try {
      node = operator(...args);
    } catch (error) {
      if (error instanceof QueryError) throw new QueryError(error.code, `${call}: ${error.message}`);
      throw new QueryError('INVALID_QUERY', `${call}: the argument ${reasonOf(error, field)}.`);
    }
    const lostAnEnd = name === 'between' && (isEmptyArgument(args[0]) || isEmptyArgument(args[1]));
    return new BuiltFilter(
      node,
      entity,
      node.kind === 'dropped' || lostAnEnd ? `${call} with an empty argument` : undefined,
    );
  };
}

/** Names that the language, Node and test runners read from any object. */
const PROBES = /^(then|toJSON|inspect|asymmetricMatch|nodeType|length|\$\$typeof|@@.*|__.*)$/;

/** An object on which a missing name throws, so that JavaScript callers get a cause rather than undefined. */
function strictObject(members: object, explain: (name: string) => string): FieldTree {
  const fallback = new Proxy(
    {},
    {
      get(target, name, receiver) {
        if (typeof name === 'symbol' || name in target || PROBES.test(name))
          return Reflect.get(target, name, receiver) as unknown;
        throw new QueryError('INVALID_QUERY', explain(name));
      },
    },
  );
  return Object.freeze(Object.create(fallback, Object.getOwnPropertyDescriptors(members)) as FieldTree);
}

function describeKind(field: FieldSchema): string {
  if (field.kind === 'stored') return 'is @Stored, which is not indexed,';
  if (field.kind === 'vector') return 'is a vector, which query().nearest() and within() search,';
  const kind =
    'array' in field && field.array && field.kind !== 'nested' ? `${field.kind} array` : field.kind;
  return `is a ${field.mayBeMissing ? '' : 'required '}${kind} field`;
}

function methodsOf(field: FieldSchema, entity: string, given: Operators, literal: boolean): FieldTree {
  const presence = presenceOperators(field);
  const operators = literal ? literalOperators(field, given, presence.isMissing?.() ?? NONE) : given;
  return Object.fromEntries(
    Object.entries({ ...operators, ...presence }).map(([name, operator]) => [
      name,
      filterMethod(field, entity, name, operator),
    ]),
  );
}

function fieldMembers(field: FieldSchema, schema: EntitySchema, literal: boolean): FieldTree {
  const exact = field.kind === 'text' && exactTagOf(field);
  const members = {
    ...methodsOf(field, schema.name, valueOperators(field, schema), literal),
    ...(field.kind === 'nested' && shapeMembers(field.shape, schema, literal)),
    ...(exact && { exact: fieldMembers({ ...exact, label: `${field.label}.exact` }, schema, literal) }),
  };
  const offered = Object.keys(members).join(', ');
  return strictObject(
    members,
    (name) =>
      `${field.label} ${describeKind(field)} and has no "${shorten(name)}".${offered && ` It has: ${offered}.`}` +
      (name === 'exact' && field.kind === 'text'
        ? ' For whole values, declare it with @Text({ exact: true }).'
        : ''),
  );
}

function shapeMembers(shape: ObjectSchema, schema: EntitySchema, literal: boolean): FieldTree {
  return Object.fromEntries(
    shape.fields.map((field) => [field.property, fieldMembers(field, schema, literal)]),
  );
}

export function explainUnknownField(schema: EntitySchema, name: unknown): string {
  if (typeof name !== 'string') return `a field's name must be a string, not ${describeValue(name)}.`;
  return name === schema.idProperty
    ? `${schema.name}.${name} is the id, which lives in the key. It serves in filters and findById, but not here.`
    : `${schema.name} has no field "${shorten(name)}". Its fields are: ${[...schema.paths.keys()].join(', ')}.`;
}

/** With `literal`, only undefined drops a clause. */
export function fieldTree(schema: EntitySchema, literal = false): FieldTree {
  const id = strictObject(
    methodsOf(idField(schema), schema.name, idOperators(), literal),
    (name) =>
      `${schema.name}.${schema.idProperty} is the id and has no "${shorten(name)}". It has: eq, ne, in, notIn.`,
  );
  const members = { [schema.idProperty]: id, ...shapeMembers(schema, schema, literal) };
  const tree = strictObject(members, (name) => explainUnknownField(schema, name));
  if (literal) literalTrees.add(tree);
  return tree;
}

export function takesEmptyValuesLiterally(tree: FieldTree): boolean {
  return literalTrees.has(tree);
}
