import { EntityReader } from '../../codec/entity-reader';
import { join } from '../../filter/combine';
import type { BuiltFilter } from '../../filter/filter';
import type { FilterNode } from '../../filter/node';
import { anyOf } from '../../filter/operators/tag-operators';
import { startRun } from '../../query/run/run';
import { EMPTY_SPEC } from '../../query/spec/spec';
import type { FieldSchema, UniqueRule } from '../../schema/entity-schema';
import { slices } from '../../slices';
import type { WriteContext } from '../context';
import { fieldsOfRule } from './reads';
import { heldValue, type UniqueValue } from './unique-values';

// Asks the index which entities have some unique values.

const VALUES_AT_ONCE = 500;

/** By identity, the keys of the entities that have a value now. */
export type Holders = ReadonlyMap<string, readonly string[]>;

function anyValueOf({ fields }: WriteContext, field: FieldSchema, values: readonly unknown[]): FilterNode {
  if (field.kind === 'tag' && values[0] !== null) return anyOf(field, values);
  const operators = fields[field.property] as Record<
    'in' | 'eq' | 'isMissing',
    (value?: unknown) => BuiltFilter
  >;
  if (values[0] === null) return operators.isMissing().node;
  return (values.length === 1 ? operators.eq(values[0]) : operators.in(values)).node;
}

function filterOf(
  context: WriteContext,
  { fields, where }: UniqueRule,
  wanted: readonly UniqueValue[],
): FilterNode {
  const one = ({ values }: UniqueValue): FilterNode =>
    join(
      'and',
      fields.map((field, at) => anyValueOf(context, field, [values[at]])),
    );
  const [first] = fields;
  const isList = fields.length === 1 && first!.kind !== 'bool';
  const matches = isList
    ? anyValueOf(
        context,
        first!,
        wanted.map(({ values }) => values[0]),
      )
    : join('or', wanted.map(one));
  return join('and', [matches, ...[...where].map(([field, value]) => anyValueOf(context, field, [value]))]);
}

/** The index may still list an entity that has expired, so each one that it names is read. */
async function addHolders(
  rule: UniqueRule,
  wanted: readonly UniqueValue[],
  holders: Map<string, string[]>,
): Promise<void> {
  const context = { ...wanted[0]!.context, scope: undefined };
  const { connection, schema, storage } = context;
  const matches = await startRun(context).read({
    ...EMPTY_SPEC,
    filter: filterOf(context, rule, wanted),
    projection: [],
    timeout: 0,
  });
  if (matches.length === 0) return;
  const reading = storage.some(new EntityReader(schema, fieldsOfRule(rule)), fieldsOfRule(rule));
  await Promise.all(
    matches.map(async ({ key }) => {
      const values = reading.decode(
        key,
        '',
        await connection.send(reading.read(key), { key, binary: storage.binary }),
      );
      const held = values && heldValue(context, rule, ({ property }) => values[property]);
      if (held) holders.set(held.identity, [...(holders.get(held.identity) ?? []), key]);
    }),
  );
}

export async function findHolders(wanted: readonly UniqueValue[]): Promise<Holders> {
  const holders = new Map<string, string[]>();
  const lookUps = [...new Set(wanted.map(({ rule }) => rule))].map(async (rule) => {
    const distinct = new Map(
      wanted.filter((value) => value.rule === rule).map((value) => [value.identity, value]),
    );
    for (const some of slices([...distinct.values()], VALUES_AT_ONCE)) await addHolders(rule, some, holders);
  });
  await Promise.all(lookUps);
  return holders;
}
