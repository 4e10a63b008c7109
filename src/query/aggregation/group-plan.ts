import { reasonOf } from '../../codec/bad-value';
import { dateFromStored } from '../../codec/values/timestamp';
import { replyNumber } from '../../connection/reply';
import { unless } from '../../connection/search/troubles';
import { OrmError } from '../../errors';
import type { EntitySchema, FieldSchema } from '../../schema/entity-schema';
import { freeName } from '../builder/arguments';
import type { EntityContext } from '../context';
import { aggregateOnServer, type AggregateRow, rowsOf } from '../running/aggregate-rows';
import type { QueryState } from '../state';

export type RowReader<Value = unknown> = (row: AggregateRow) => Value;

/** The index holds a sortable number itself. */
function isInIndex({ kind, sortable }: FieldSchema): boolean {
  return sortable && (kind === 'numeric' || kind === 'timestamp');
}

/** Collects the steps of one GROUPBY, under names of its own so that no field's or figure's name can clash. */
export class GroupPlan {
  readonly #schema: EntitySchema;
  readonly #loaded = new Map<string, string>();
  readonly #keys: string[] = [];
  readonly #reducers: string[] = [];
  readonly #afterwards: string[] = [];
  #names = 0;

  constructor(schema: EntitySchema) {
    this.#schema = schema;
  }

  /** Groups by a field, or by a JSONPath that holds it, and gives the name of the key in each row. */
  groupBy(field: FieldSchema, source?: string): string {
    const name = this.#read(field, source);
    this.#keys.push(`@${name}`);
    return name;
  }

  reduce(reducer: string, field?: FieldSchema, ...rest: string[]): RowReader<number> {
    const args = field ? [`@${this.#read(field)}`, ...rest] : [];
    const name = this.#name();
    this.#reducers.push('REDUCE', reducer, String(args.length), ...args, 'AS', name);
    if (reducer.startsWith('COUNT')) return (row) => replyNumber(row.get(name) ?? 0);
    // The server prints 12 digits of a number, so it is also asked for what that leaves off.
    const remainder = this.#name();
    this.#afterwards.push('APPLY', `@${name} - to_number(to_str(@${name}))`, 'AS', remainder);
    return (row) => replyNumber(row.get(name) ?? NaN) + (replyNumber(row.get(remainder) ?? 0) || 0);
  }

  /** Whether the server reads documents for it. */
  get loads(): boolean {
    return this.#loaded.size > 0;
  }

  steps(): string[] {
    const load = [...this.#loaded].flatMap(([source, name]) => [source, 'AS', name]);
    return [
      ...(load.length > 0 ? ['LOAD', String(load.length), ...load] : []),
      ...['GROUPBY', String(this.#keys.length), ...this.#keys, ...this.#reducers, ...this.#afterwards],
    ];
  }

  #read(field: FieldSchema, path?: string): string {
    // LOAD reads a JSON document even for a value that the index holds.
    if (path === undefined && isInIndex(field)) return field.attribute;
    const source = path ?? `@${field.attribute}`;
    const name = this.#loaded.get(source) ?? this.#name();
    this.#loaded.set(source, name);
    return name;
  }

  #name(): string {
    return freeName(this.#schema, `__v${this.#names++}`);
  }
}

/** Reads a number or a time. Over no values the server gives NaN or an infinity, which is null here. */
export function readQuantity(field: FieldSchema, read: RowReader<number>): RowReader<number | Date | null> {
  return (row) => {
    const value = read(row);
    if (!Number.isFinite(value)) return null;
    try {
      return field.kind === 'timestamp' ? dateFromStored(field, value) : value;
    } catch (error) {
      throw new OrmError('CORRUPT_VALUE', `A stored value of ${field.label} ${reasonOf(error)}.`);
    }
  };
}

/** The groups as the server makes them, or undefined where it would lose matches or stop at its cap on rows. */
export async function groupsOnServer(
  context: EntityContext,
  state: QueryState,
  plan: GroupPlan,
): Promise<AggregateRow[] | undefined> {
  const result = await aggregateOnServer(context, state, plan.steps(), plan.loads).catch(unless('resultCap'));
  const clipped =
    result && result.rows.length > 0 && result.rows.length < result.total && result.warnings.length === 0;
  return result && !clipped ? rowsOf(result) : undefined;
}
