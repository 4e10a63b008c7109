import { runAtomically } from '../connection/atomic';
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
import { checkBulkOptions, checkSeconds, listOf, ttlOf } from './call-arguments';
import { countChanged, entityOf } from './checked/apply';
import { commitOne } from './checked/commit';
import {
  checksPatch,
  checksSave,
  patchWrite,
  saveWrite,
  targetOf,
  type WholeWrite,
  type Write,
} from './checked/write';
import { scoped, type WriteContext } from './context';
import { createEntity, type Draft, draftEntity, draftPatch } from './drafts/draft';
import { readyDraft } from './drafts/ready-drafts';
import { expiryCommands, type Ttl } from './expiry';
import { keyFor } from './ids';
import { increment } from './increment';
import type { SaveManyOptions, SaveOptions } from './input-types';
import { existsInScope, readEntity } from './read-entity';
import { existsGuard, writeDraft } from './write-draft';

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

  create(values: Values = {}): Values {
    return createEntity(this.#context, values);
  }

  save(entity: unknown, options: SaveOptions = {}): Promise<Values> {
    return this.#save('save', entity, options);
  }

  async saveMany(entities: unknown, options: SaveManyOptions = {}): Promise<Values[] | number> {
    return saveMany(this.#context, entities, checkBulkOptions(options));
  }

  insert(entity: unknown, options: SaveOptions = {}): Promise<Values> {
    return this.#save('insert', entity, options);
  }

  upsert(entity: unknown, options: SaveOptions = {}): Promise<Values> {
    return this.#save('upsert', entity, options);
  }

  async update(id: string, patch: unknown, options: SaveOptions = {}): Promise<Values> {
    const context = this.#context;
    const ttl = ttlOf('update', options);
    return checksPatch(context, patch)
      ? this.#commit(patchWrite(context, id, patch, ttl))
      : this.#send(draftPatch(context, id, patch), ttl);
  }

  async updateWhere(filter: unknown, patch: unknown, options: SaveOptions = {}): Promise<number> {
    return updateWhere(this.#context, filter, patch, ttlOf('updateWhere', options));
  }

  async replaceWhere(
    filter: unknown,
    entities: Iterable<unknown>,
    options: SaveOptions = {},
  ): Promise<Values[]> {
    return replaceWhere(this.#context, filter, entities, ttlOf('replaceWhere', options));
  }

  increment(id: string, field: string, by = 1): Promise<number> {
    return increment(this.#context, id, field, by);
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
    const { connection, schema, storage, scope } = this.#context;
    if (scope) return this.#changes({ ...targetOf(this.#context, id), kind: 'delete' });
    const key = keyFor(schema, id);
    const commands = [storage.checkType(key), ['DEL', key]];
    const outcome = await runAtomically(connection, { keys: [key], guards: [], commands });
    return outcome.applied && outcome.replies[1] === 1;
  }

  deleteWhere(filter: unknown): Promise<number> {
    return deleteWhere(this.#context, filter);
  }

  async expire(id: string, seconds: number | null): Promise<boolean> {
    const key = keyFor(this.#context.schema, id);
    checkSeconds(seconds);
    if (this.#context.scope)
      return this.#changes({ context: this.#context, id, key, kind: 'expire', ttl: seconds });
    const step = {
      keys: [key],
      guards: [existsGuard(key, true)],
      commands: [this.#context.storage.checkType(key), ...expiryCommands(this.#context, key, seconds, false)],
    };
    return (await runAtomically(this.#context.connection, step)).applied;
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

  async #save(kind: WholeWrite['kind'], entity: unknown, options: SaveOptions): Promise<Values> {
    const context = this.#context;
    const ttl = ttlOf(kind, options);
    return kind === 'upsert' || checksSave(context, entity)
      ? this.#commit(saveWrite(context, kind, entity, ttl))
      : this.#send(draftEntity(context, entity, kind), ttl);
  }

  async #send(draft: Draft, ttl: Ttl): Promise<Values> {
    const { connection } = this.#context;
    return writeDraft(this.#context, connection, await readyDraft(this.#context, connection, draft), ttl);
  }

  async #commit(write: Write): Promise<Values> {
    return entityOf(await commitOne(write), write);
  }

  async #changes(write: Write): Promise<boolean> {
    return countChanged([await commitOne(write)]) > 0;
  }

  /** No argument at all means every entity. An `undefined` one is a filter that dropped out. */
  #matching(filter: readonly unknown[]): QueryBuilder {
    return filter.length === 0 ? this.query() : this.query().where(filter[0]);
  }
}
