import { formatNumber } from '../../codec/values/number';
import type { Argument, Reply } from '../../connection/connection';
import { replyNumber } from '../../connection/reply';
import type { EntitySchema } from '../../schema/entity-schema';
import type { Column } from '../plan/steps';
import { toByteString } from '../rows/compare';
import { freeName } from '../spec/arguments';

/** One row of an aggregation, by column. */
export type Row = ReadonlyMap<string, Reply>;

/** Writes the steps of an FT.AGGREGATE, under names of its own so that none can clash with a field's. */
export class Pipeline {
  readonly #steps: Argument[] = [];
  readonly #loaded = new Map<string, string>();
  #names = 0;

  constructor(private readonly schema: EntitySchema) {}

  /** What is read from the documents comes first. */
  get steps(): Argument[] {
    const load = [...this.#loaded].flatMap(([source, name]) =>
      source === `@${name}` ? source : [source, 'AS', name],
    );
    return [...(load.length > 0 ? ['LOAD', String(load.length), ...load] : []), ...this.#steps];
  }

  name(): string {
    return freeName(this.schema, `__v${this.#names++}`);
  }

  add(...words: Argument[]): void {
    this.#steps.push(...words);
  }

  /** How an expression names the column. */
  read({ attribute, loads }: Column): string {
    if (!loads) return `@${attribute}`;
    const source = attribute.startsWith('$') ? attribute : `@${attribute}`;
    if (!this.#loaded.has(source)) this.#loaded.set(source, attribute === '__key' ? attribute : this.name());
    return `@${this.#loaded.get(source)}`;
  }

  key(): string {
    return this.read({ attribute: '__key', loads: true });
  }

  /** Computes a column, and gives its name in an expression. */
  apply(expression: Argument): string {
    const name = this.name();
    this.add('APPLY', expression, 'AS', name);
    return `@${name}`;
  }

  /** By way of a column, since shards would otherwise read the documents for each field that a FILTER names. */
  filter(expression: string): void {
    this.add('FILTER', this.apply(expression));
  }

  /**
   * A string gets a column of its own, as the engine can misread where one ends if another follows. It stands in a
   * function, as a profile prints a bare one unescaped, and a line break would then break the reply.
   */
  literal(bytes: number | string): string {
    if (typeof bytes === 'number') return formatNumber(bytes + 0);
    return this.apply(Buffer.from(`to_str("${bytes.replace(/["\\\n]/g, '\\$&')}")`, 'latin1'));
  }

  text(value: string): string {
    return this.literal(toByteString(value));
  }

  /** The server prints 12 digits of a number, so it is also asked for what that leaves off. */
  exact(column: string): (row: Row) => number {
    const remainder = this.apply(`${column} - to_number(to_str(${column}))`);
    return (row) => replyNumber(cell(row, column) ?? NaN) + (replyNumber(cell(row, remainder) ?? 0) || 0);
  }
}

export function cell(row: Row, column: string): Reply | undefined {
  return row.get(column.slice(1)) ?? undefined;
}

/** Whether a column that exists holds a JSON null. A string that is spelt so is not. */
export function isNull(column: string): string {
  return `(format("%s",${column})=="(null)" && !strlen(to_str(${column})))`;
}
