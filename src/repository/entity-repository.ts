import { replyNumber } from '../connection/reply';
import type { FieldTree } from '../filter/fields';
import { refuseDropped, resolveWhere } from '../filter/where';
import { QueryBuilder } from '../query/builder/query-builder';
import { initialSpec } from '../query/spec/scope';
import { measureRecall } from '../query/recall/recall';
import type { RecallOptions, RecallReport } from '../query/recall/recall-types';
import type { Values } from '../schema/entity-schema';
import { saveMany } from './bulk/save-many';
import { deleteWhere } from './by-filter/delete-where';
import { replaceWhere } from './by-filter/replace-where';
import { updateWhere } from './by-filter/update-where';
import { BULK_RULES, checkSeconds, listOf, saveOptions, upsertOptions } from './call-arguments';
import { scoped, type WriteContext } from './context';
import { keyFor } from './ids';
import { existsInScope, readEntity } from './read-entity';
import { commitOne } from './write/commit';
import {
  createEntity,
  deleteWrite,
  expireWrite,
  incrementWrite,
  modifyWrite,
  patchWrite,
  saveWrite,
} from './write/input';

const READ_BATCH = 1000;

/** The value behind the type `Repository`. */
export class EntityRepository {
  readonly fields: FieldTree;
  readonly #context: WriteContext;

  constructor(context: WriteContext) {
    this.#context = context;
    this.fields = context.fields;
  }

  scope(equalities: unknown): EntityRepository {
    return new EntityRepository(scoped(this.#context, equalities));
  }

  query(): QueryBuilder {
    return new QueryBuilder(this.#context, initialSpec(this.#context));
  }

  recall(field: string, options?: RecallOptions): Promise<RecallReport> {
    return measureRecall(this.#context, field, options);
  }

  create(values: unknown = {}): Values {
    return createEntity(this.#context, values);
  }

  async save(entity: unknown, options: unknown = {}): Promise<unknown> {
    return await commitOne(saveWrite(this.#context, 'save', entity, saveOptions('save', options)));
  }

  async saveMany(entities: unknown, options: unknown = {}): Promise<Values[] | number> {
    return saveMany(this.#context, 'save', entities, saveOptions('saveMany', options, BULK_RULES));
  }

  async insert(entity: unknown, options: unknown = {}): Promise<unknown> {
    return await commitOne(saveWrite(this.#context, 'insert', entity, saveOptions('insert', options)));
  }

  async upsert(entity: unknown, options: unknown = {}): Promise<unknown> {
    const context = this.#context;
    return await commitOne(saveWrite(context, 'upsert', entity, upsertOptions(context, 'upsert', options)));
  }

  async upsertMany(entities: unknown, options: unknown = {}): Promise<Values[] | number> {
    const context = this.#context;
    return saveMany(context, 'upsert', entities, upsertOptions(context, 'upsertMany', options, BULK_RULES));
  }

  async update(id: string, patch: unknown, options: unknown = {}): Promise<unknown> {
    return await commitOne(patchWrite(this.#context, id, patch, saveOptions('update', options)));
  }

  async modify(id: string, change: unknown, options: unknown = {}): Promise<unknown> {
    return await commitOne(modifyWrite(this.#context, id, change, saveOptions('modify', options)));
  }

  async updateWhere(filter: unknown, patch: unknown, options: unknown = {}): Promise<number> {
    return updateWhere(this.#context, filter, patch, saveOptions('updateWhere', options).ttl);
  }

  async replaceWhere(filter: unknown, entities: Iterable<unknown>, options: unknown = {}): Promise<Values[]> {
    return replaceWhere(this.#context, filter, entities, saveOptions('replaceWhere', options).ttl);
  }

  async increment(id: string, field: unknown, by = 1): Promise<unknown> {
    return await commitOne(incrementWrite(this.#context, id, field, by));
  }

  findById(id: string): Promise<Values | null> {
    return readEntity(this.#context, this.#context.connection, id);
  }

  async findByIds(ids: Iterable<string>): Promise<Values[]> {
    const all = listOf('findByIds', 'ids', ids);
    const found: Values[] = [];
    for (let start = 0; start < all.length; start += READ_BATCH) {
      const batch = all.slice(start, start + READ_BATCH);
      const entities = await this.#context.connection.pipeline((sender) =>
        Promise.all(batch.map((id) => readEntity(this.#context, sender, id))),
      );
      found.push(...entities.filter((entity) => entity !== null));
    }
    return found;
  }

  async find(...filter: unknown[]): Promise<Values[]> {
    return await this.#matching(filter).all();
  }

  async findOne(filter: unknown): Promise<Values | null> {
    const whole = resolveWhere(this.#context.schema, this.fields, filter);
    refuseDropped(whole, 'findOne');
    return await this.query().where(whole).first();
  }

  async count(...filter: unknown[]): Promise<number> {
    return await this.#matching(filter).count();
  }

  async delete(id: string): Promise<boolean> {
    return (await commitOne(deleteWrite(this.#context, id))) === true;
  }

  deleteWhere(filter: unknown): Promise<number> {
    return deleteWhere(this.#context, filter);
  }

  async expire(id: string, seconds: number | null): Promise<boolean> {
    return (await commitOne(expireWrite(this.#context, id, checkSeconds(seconds)))) === true;
  }

  async ttl(id: string): Promise<number | null> {
    const context = this.#context;
    const { connection, schema, storage } = context;
    const key = keyFor(schema, id);
    const [reply, isVisible] = await Promise.all([
      connection.send(['PTTL', key], { key }),
      context.scope
        ? existsInScope(context, connection, id)
        : connection.send(storage.checkType(key), { key }).then(() => true),
    ]);
    const milliseconds = isVisible ? replyNumber(reply) : -2;
    if (milliseconds >= 0) return milliseconds / 1000;
    return milliseconds === -1 ? Infinity : null;
  }

  /** No argument at all means every entity. An `undefined` one is a filter that dropped out. */
  #matching(filter: readonly unknown[]): QueryBuilder {
    return filter.length === 0 ? this.query() : this.query().where(filter[0]);
  }
}
