import { dateFromSeconds } from '../../codec/timestamp';
import { replyNumber } from '../../connection/reply';
import type { EntitySchema, FieldSchema } from '../../schema/entity-schema';
import { freeName } from '../builder/arguments';
import type { AggregateRow } from '../running/cursor';

export type RowReader<Value = unknown> = (row: AggregateRow) => Value;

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

  /** Groups by a field or a JSONPath, and gives the name of the key in each row. */
  groupBy(source: string): string {
    const name = this.#load(source);
    this.#keys.push(`@${name}`);
    return name;
  }

  reduce(reducer: string, field?: FieldSchema, ...rest: string[]): RowReader<number> {
    const args = field ? [`@${this.#load(`@${field.attribute}`)}`, ...rest] : [];
    const name = this.#name();
    this.#reducers.push('REDUCE', reducer, String(args.length), ...args, 'AS', name);
    if (reducer.startsWith('COUNT')) return (row) => replyNumber(row.get(name) ?? 0);
    // The server prints 12 digits of a number, so it is also asked for what that leaves off.
    const remainder = this.#name();
    this.#afterwards.push('APPLY', `@${name} - to_number(to_str(@${name}))`, 'AS', remainder);
    return (row) => replyNumber(row.get(name) ?? NaN) + (replyNumber(row.get(remainder) ?? 0) || 0);
  }

  steps(): string[] {
    const load = [...this.#loaded].flatMap(([source, name]) => [source, 'AS', name]);
    return [
      ...(load.length > 0 ? ['LOAD', String(load.length), ...load] : []),
      ...['GROUPBY', String(this.#keys.length), ...this.#keys, ...this.#reducers, ...this.#afterwards],
    ];
  }

  #load(source: string): string {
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
    return field.kind === 'timestamp' ? dateFromSeconds(value) : value;
  };
}
