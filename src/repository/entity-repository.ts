import { projectedFields } from '../codec/provenance';
import { runAtomically } from '../connection/atomic';
import { replyNumber } from '../connection/reply';
import { OrmError, QueryError, ValidationError, type ValidationIssue } from '../errors';
import type { FieldTree } from '../filter/fields';
import type { BuiltFilter } from '../filter/filter';
import { refuseDropped, resolveWhere } from '../filter/where';
import {
  describeValue,
  FUNCTION,
  type OptionRules,
  optionsProblem,
  POSITIVE_INTEGER,
  rule,
  SECONDS,
  valueProblem,
} from '../options';
import { QueryBuilder } from '../query/builder/query-builder';
import { INITIAL_STATE } from '../query/state';
import type { Values } from '../schema/entity-schema';
import { saveMany } from './bulk/save-many';
import { scoped, type WriteContext } from './context';
import { deleteWhere } from './delete-where';
import { type Draft, draftEntity, draftUpdate } from './drafts/draft';
import { instantiate, UNDECLARED } from './drafts/instantiate';
import { readyDraft } from './drafts/ready-drafts';
import { expiryCommands } from './expiry';
import { idFor, keyFor } from './ids';
import { increment } from './increment';
import type { SaveManyOptions, SaveOptions } from './input-types';
import { readEntity } from './read-entity';
import { sendDraft } from './through-setters';
import { existsGuard } from './write-draft';

const TTL = rule(`${SECONDS.expected}, or null`, (value) => value === null || SECONDS.accepts(value));
const SAVE_RULES = { ttl: TTL };
const SAVE_MANY_RULES = { ...SAVE_RULES, batchSize: POSITIVE_INTEGER, onProgress: FUNCTION };
const READ_BATCH = 1000;

function refuse(method: string, problem: string | undefined): void {
  if (problem) throw new OrmError('INVALID_OPTION', `${method}(): ${problem}`);
}

function checked<Options>(method: string, options: Options, rules: OptionRules): Options {
  refuse(method, optionsProblem(options, rules));
  return options;
}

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
    return new QueryBuilder(this.#context, INITIAL_STATE);
  }

  create(values: Values = {}): Values {
    const { schema } = this.#context;
    refuse(
      'create',
      projectedFields(values) && 'a projection is not a whole entity. Save it as it is, or use update.',
    );
    const issues: ValidationIssue[] = [];
    const instance = instantiate(schema, values, issues);
    // Every other issue stays in the instance, for a save to find.
    const lost = issues.filter(({ message }) => message === UNDECLARED);
    if (lost.length > 0) throw new ValidationError(schema.name, lost);
    instance[schema.idProperty] = idFor(schema, values, instance);
    return instance;
  }

  async save(entity: unknown, options: SaveOptions = {}): Promise<Values> {
    return this.#write(draftEntity(this.#context, entity, 'save'), checked('save', options, SAVE_RULES));
  }

  async saveMany(entities: unknown, options: SaveManyOptions = {}): Promise<Values[] | number> {
    return saveMany(this.#context, entities, checked('saveMany', options, SAVE_MANY_RULES));
  }

  async insert(entity: unknown, options: SaveOptions = {}): Promise<Values> {
    return this.#write(draftEntity(this.#context, entity, 'insert'), checked('insert', options, SAVE_RULES));
  }

  async update(id: string, patch: unknown, options: SaveOptions = {}): Promise<Values> {
    return this.#write(draftUpdate(this.#context, id, patch), checked('update', options, SAVE_RULES));
  }

  increment(id: string, field: string, by = 1): Promise<number> {
    return increment(this.#context, id, field, by);
  }

  findById(id: string): Promise<Values | null> {
    return readEntity(this.#context, this.#context.connection, id);
  }

  async findByIds(ids: Iterable<string>): Promise<Values[]> {
    const iterable = typeof ids === 'object' && ids !== null && Symbol.iterator in ids;
    refuse('findByIds', iterable ? undefined : `it takes a list of ids, not ${describeValue(ids)}.`);
    const all = [...ids];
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
    return this.#matching(filter).all();
  }

  async findOne(filter: unknown): Promise<Values | null> {
    return this.query().where(this.#whole(filter, 'findOne')).first();
  }

  async count(...filter: unknown[]): Promise<number> {
    return this.#matching(filter).count();
  }

  async delete(id: string): Promise<boolean> {
    const { connection, schema, storage } = this.#context;
    const key = keyFor(schema, id);
    const commands = [storage.checkType(key), ['DEL', key]];
    const outcome = await runAtomically(connection, { keys: [key], guards: [], commands });
    return outcome.applied && outcome.replies[1] === 1;
  }

  async deleteWhere(filter: unknown): Promise<number> {
    const { node, scoring } = this.#whole(filter, 'deleteWhere');
    if (scoring)
      throw new QueryError(
        'INVALID_QUERY',
        'deleteWhere refuses optional(), which matches every entity. Leave it out.',
      );
    return deleteWhere(this.#context, node);
  }

  async expire(id: string, seconds: number | null): Promise<boolean> {
    const key = keyFor(this.#context.schema, id);
    refuse('expire', valueProblem('the time to live', seconds, TTL));
    const step = {
      keys: [key],
      guards: [existsGuard(key, true)],
      commands: [this.#context.storage.checkType(key), ...expiryCommands(this.#context, key, seconds, false)],
    };
    return (await runAtomically(this.#context.connection, step)).applied;
  }

  async ttl(id: string): Promise<number | null> {
    const { connection, schema, storage } = this.#context;
    const key = keyFor(schema, id);
    const [reply] = await Promise.all([
      connection.send(['PTTL', key], { key }),
      connection.send(storage.checkType(key), { key }),
    ]);
    const milliseconds = replyNumber(reply);
    if (milliseconds >= 0) return milliseconds / 1000;
    return milliseconds === -1 ? Infinity : null;
  }

  async #write(draft: Draft, { ttl }: SaveOptions): Promise<Values> {
    const { connection } = this.#context;
    return sendDraft(this.#context, connection, await readyDraft(this.#context, connection, draft), ttl);
  }

  /** No argument at all means every entity. An `undefined` one is a filter that dropped out. */
  #matching(filter: readonly unknown[]): QueryBuilder {
    return filter.length === 0 ? this.query() : this.query().where(filter[0]);
  }

  #whole(where: unknown, method: string): BuiltFilter {
    const filter = resolveWhere(this.#context.schema, this.fields, where);
    refuseDropped(filter, method);
    return filter;
  }
}
