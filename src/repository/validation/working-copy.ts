import { accessorFields, peek, shadow } from '../../codec/accessors';
import { giveNulls } from '../../codec/instance';
import { embeddedFields, markEmbeddings } from '../../codec/provenance';
import type { EntitySchema, FieldSchema, Values } from '../../schema/entity-schema';
import { instantiate } from './instantiate';
import { isSame } from './values';

/** An instance that holds exactly these values, in copies of its own, with nulls where a read gives them. */
export function instanceHolding(schema: EntitySchema, id: string, values: Values): Values {
  const entity = instantiate(schema, values, { issues: [], isFinal: true, copies: true });
  entity[schema.idProperty] = id;
  giveNulls(entity, schema.fields);
  return entity;
}

/** A stored entity's values. */
export interface StoredValues {
  /** Undefined where the stored value is corrupt. */
  glance(field: FieldSchema): unknown;
  /** Also makes the write depend on the field. It throws where the value is corrupt. */
  valueOf(field: FieldSchema): unknown;
  watch(field: FieldSchema): void;
}

/**
 * A stored entity for the class's own code to work on. It notes which fields that code uses, so that another
 * writer may meanwhile change the rest.
 */
export class WorkingCopy {
  readonly entity: Values;
  /** The fields that were read or set, with their values before that. */
  readonly #used = new Map<FieldSchema, unknown>();

  constructor(
    private readonly schema: EntitySchema,
    id: string,
    private readonly stored: StoredValues,
  ) {
    const values = Object.fromEntries(schema.fields.map((field) => [field.property, stored.glance(field)]));
    this.entity = instanceHolding(schema, id, values);
    markEmbeddings(this.entity, embeddedFields(schema));
    // An accessor's value is in private state, where no use of it can be seen.
    const accessors = accessorFields(schema);
    for (const field of accessors)
      this.#use(field, values[field.property] ?? peek(this.entity, field.property));
    for (const field of schema.fields)
      if (!accessors.includes(field)) this.#observe(field, values[field.property]);
  }

  isChanged(field: FieldSchema): boolean {
    // `delete` goes past a getter and a setter.
    if (!(field.property in this.entity)) this.#use(field, this.stored.glance(field));
    return this.#used.has(field) && !isSame(field, this.#used.get(field), peek(this.entity, field.property));
  }

  changedFields(): FieldSchema[] {
    return this.schema.fields.filter((field) => field.kind !== 'version' && this.isChanged(field));
  }

  #use(field: FieldSchema, before: unknown): void {
    this.stored.watch(field);
    if (!this.#used.has(field)) this.#used.set(field, before);
  }

  #observe(field: FieldSchema, before: unknown): void {
    const { entity } = this;
    const value = entity[field.property];
    Object.defineProperty(entity, field.property, {
      configurable: true,
      enumerable: value !== undefined,
      get: () => {
        this.stored.valueOf(field);
        this.#use(field, before);
        return value;
      },
      set: (next) => {
        this.#use(field, before);
        shadow(entity, field.property, next);
      },
    });
  }
}
