import { BadValue, expected } from '../../codec/bad-value';
import type { FieldSchema } from '../../schema/entity-schema';
import { exactTagOf } from '../../schema/word-lists';
import { join, negate } from '../combine';
import { ALL, type FilterNode, NONE } from '../node';
import type { Operators } from './operator';
import { anyOf } from './tag-operators';

// With `emptyValues: 'literal'`, only undefined drops a clause. An operator is asked only about the values
// that it would not drop, and the others get their meaning here.

const NEGATIONS: Readonly<Record<string, string>> = { ne: 'eq', notIn: 'in' };
const LISTS = ['in', 'hasAny', 'hasAll'];
const PARTS = ['startsWith', 'endsWith', 'contains'];

interface Meanings {
  readonly field: FieldSchema;
  readonly operators: Operators;
  /** Matches the entities that lack the field. */
  readonly missing: FilterNode;
}

function emptyString({ field, operators, missing }: Meanings, name: string): FilterNode {
  if (field.kind !== 'tag' && field.kind !== 'text') throw expected(`a value of a ${field.kind} field`, '');
  if (PARTS.includes(name)) return negate(missing);
  if (field.kind === 'tag') return (operators.in ?? operators.hasAny)!(['']);
  if (name !== 'eq') return NONE;
  const exact = exactTagOf(field);
  if (exact) return anyOf(exact, ['']);
  throw new BadValue('is the empty string, which the index holds only for @Text({ exact: true })');
}

function ofList({ operators, missing }: Meanings, name: string, values: unknown[]): FilterNode {
  const others = values.filter((value) => value !== null);
  const parts = [operators[name]!(others), ...(others.length < values.length ? [missing] : [])];
  return name === 'hasAll' ? join('and', [ALL, ...parts]) : join('or', [NONE, ...parts]);
}

function literally(meanings: Meanings, name: string, args: unknown[]): FilterNode {
  const [value] = args;
  const positive = NEGATIONS[name];
  if (positive) return negate(literally(meanings, positive, args));
  if (LISTS.includes(name) && (Array.isArray(value) || value instanceof Set))
    return ofList(meanings, name, [...(value as Iterable<unknown>)]);
  if (value === null && (name === 'eq' || name === 'has')) return meanings.missing;
  const values = args.slice(0, ['between', 'within', 'outside'].includes(name) ? 2 : 1);
  if (values.includes(null))
    throw new BadValue(
      'is null, which means missing and has no order or parts; pass undefined to drop the clause',
    );
  if (!values.includes('')) return meanings.operators[name]!(...args);
  if (LISTS.includes(name)) throw expected('an array or a Set', '');
  return emptyString(meanings, name);
}

/** The same operators, for which `null` means missing, `''` the empty value, and an empty list nothing. */
export function literalOperators(field: FieldSchema, operators: Operators, missing: FilterNode): Operators {
  const meanings = { field, operators, missing };
  return Object.fromEntries(
    Object.keys(operators).map((name) => [name, (...args: unknown[]) => literally(meanings, name, args)]),
  );
}
