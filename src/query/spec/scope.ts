import { peek } from '../../codec/accessors';
import { isPlainObject } from '../../codec/json/json-value';
import { prepareField } from '../../codec/prepared-field';
import { trimTag } from '../../engine/tags';
import { QueryError } from '../../errors';
import { join, mapClauses } from '../../filter/combine';
import type { BuiltFilter } from '../../filter/filter';
import { ALL, type FilterNode } from '../../filter/node';
import { describeValue } from '../../options';
import { type EntitySchema, type FieldSchema, isFilledIn, type Values } from '../../schema/entity-schema';
import { checkedFor, fieldOfKind, invalidStep, singleValued } from './arguments';
import type { EntityContext, Scope } from '../context';
import { EMPTY_SPEC, type QuerySpec } from './spec';

const SCOPE_KINDS = ['tag', 'numeric', 'timestamp', 'bool'] as const;

/** A value in a form that `===` compares. The index cannot see white space round a tag that has a separator. */
function comparable(field: FieldSchema, value: unknown): unknown {
  if (value instanceof Date) return value.getTime();
  const trims = field.kind === 'tag' && field.separator !== undefined;
  return typeof value === 'string' && trims ? trimTag(value) : (value ?? null);
}

function scopeValue(field: FieldSchema, value: unknown): unknown {
  if (value === undefined || value === '') {
    const problem = `${field.label} is ${describeValue(value)}, so the scope would hold more than it says.`;
    throw new QueryError('EMPTY_FILTER', `scope(): ${problem} Check the value first.`);
  }
  if (value === null) {
    if (field.optional) return null;
    throw invalidStep('scope', `${field.label} is required, so it cannot be null.`);
  }
  const checked = checkedFor('scope', field.label, () => prepareField(field).codec?.check(value), field);
  if (typeof checked === 'string' && checked !== comparable(field, checked))
    throw invalidStep(
      'scope',
      `${field.label} has white space at an end, which the index cannot tell from none.`,
    );
  return checked instanceof Date ? new Date(checked) : checked;
}

/** Checks the argument of `scope`, and adds it to the scope that it narrows. */
export function narrowedScope(schema: EntitySchema, outer: Scope | undefined, equalities: unknown): Scope {
  if (!isPlainObject(equalities) || Object.keys(equalities).length === 0)
    throw invalidStep('scope', 'it takes the values of one field or more, such as { tenant }.');
  const scope = new Map<FieldSchema, unknown>(outer);
  for (const [property, given] of Object.entries(equalities)) {
    const field = singleValued('scope', fieldOfKind(schema, 'scope', property, SCOPE_KINDS));
    if (field.path !== field.property || isFilledIn(field))
      throw invalidStep(
        'scope',
        `${field.label} is nested or set by the library, so a write cannot be given it.`,
      );
    const value = scopeValue(field, given);
    if (scope.has(field) && comparable(field, scope.get(field)) !== comparable(field, value))
      throw invalidStep('scope', `${field.label} has another value in the scope that this would narrow.`);
    scope.set(field, value);
  }
  return scope as Scope;
}

/** The first field by which the entity lies outside the scope. Case counts, whatever the field's own rule. */
export function fieldOutside(scope: Scope | undefined, entity: Values): FieldSchema | undefined {
  for (const [field, value] of scope ?? [])
    if (comparable(field, peek(entity, field.property)) !== comparable(field, value)) return field;
  return undefined;
}

function scopeFilter({ scope, fields }: EntityContext): FilterNode {
  const nodes = [...(scope ?? [])].map(([{ property }, value]) => {
    const operators = fields[property] as Record<'eq' | 'isMissing', (value?: unknown) => BuiltFilter>;
    return (value === null ? operators.isMissing() : operators.eq(value)).node;
  });
  return mapClauses(join('and', [ALL, ...nodes]), (clause) => ({
    ...clause,
    scopes: true,
    ...(clause.test?.kind === 'tags' && { test: { ...clause.test, verbatim: true } }),
  }));
}

/** A query before its first step. */
export function initialSpec(context: EntityContext): QuerySpec {
  const { scope, schema } = context;
  if (!scope && !schema.selected) return EMPTY_SPEC;
  return { ...EMPTY_SPEC, filter: scopeFilter(context), projection: schema.selected };
}
