import type { EntitySchema, FieldSchema, Values } from '../schema/entity-schema';
import { readHash } from './hash-reader';
import { defaultOf } from './instance';
import { readJson } from './json-reader';
import { type PreparedField, prepareField, prepareFields } from './prepared-field';
import { type EmbeddedField, embeddedFields, markEmbeddings, markProjection } from './provenance';

/** Turns stored documents into instances or, given a projection, into plain objects with those fields. */
export class EntityReader {
  readonly #schema: EntitySchema;
  readonly #projection: readonly FieldSchema[] | undefined;
  readonly #fields: readonly PreparedField[];
  readonly #embedded: readonly EmbeddedField[];

  constructor(schema: EntitySchema, projection?: readonly FieldSchema[]) {
    this.#schema = schema;
    this.#projection = projection;
    this.#fields = projection ? projection.map(prepareField) : prepareFields(schema);
    this.#embedded = embeddedFields(schema);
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
    markEmbeddings(entity, this.#embedded);
    return entity;
  }
}
