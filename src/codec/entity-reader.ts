import type { EntitySchema, FieldSchema, Values } from '../schema/entity-schema';
import { readHash } from './hash-reader';
import { clearProperty, defaultOf, giveNulls, nullableAmong } from './instance';
import { readJson } from './json-reader';
import { type PreparedField, prepareField, prepareFields } from './prepared-field';
import {
  type EmbeddedField,
  embeddedFields,
  hookMadeFields,
  markAsRead,
  markEmbeddings,
  markProjection,
} from './provenance';

/**
 * Turns stored documents into instances. Given `fields`, it reads only those: into plain objects, or into
 * instances that lack the other fields.
 */
export class EntityReader {
  readonly #schema: EntitySchema;
  readonly #projection: readonly FieldSchema[] | undefined;
  readonly #fields: readonly PreparedField[];
  readonly #unread: readonly string[];
  readonly #nullable: readonly FieldSchema[];
  readonly #embedded: readonly EmbeddedField[];
  readonly #hookMade: readonly FieldSchema[];

  constructor(
    schema: EntitySchema,
    fields?: readonly FieldSchema[],
    into: 'projection' | 'instance' = 'projection',
  ) {
    this.#schema = schema;
    this.#projection = into === 'projection' ? fields : undefined;
    this.#fields = fields ? fields.map(prepareField) : prepareFields(schema);
    const read = new Set(this.#fields.map(({ property }) => property));
    this.#unread = this.#projection
      ? []
      : schema.fields.map(({ property }) => property).filter((property) => !read.has(property));
    this.#nullable = nullableAmong(fields ?? schema.fields);
    this.#embedded = embeddedFields(schema);
    this.#hookMade = hookMadeFields(schema);
  }

  fromHash(key: string, id: string, pairs: readonly unknown[]): Values {
    const entity = this.#start(id);
    readHash(key, pairs, this.#fields, entity);
    return this.#finish(entity);
  }

  fromJson(key: string, id: string, document: unknown): Values {
    const entity = this.#start(id);
    readJson(key, document, this.#fields, entity);
    return this.#finish(entity);
  }

  #start(id: string): Values {
    const entity = this.#projection ? {} : new this.#schema.type();
    entity[this.#schema.idProperty] = id;
    return entity;
  }

  #finish(entity: Values): Values {
    if (this.#projection) {
      for (const field of this.#projection) {
        if (entity[field.property] !== undefined) continue;
        const value = defaultOf(this.#schema, field);
        if (value !== undefined) entity[field.property] = value;
      }
      markProjection(entity, this.#projection);
    }
    for (const property of this.#unread) clearProperty(entity, property);
    markEmbeddings(entity, this.#embedded);
    markAsRead(entity, this.#hookMade);
    giveNulls(entity, this.#nullable);
    return entity;
  }
}
