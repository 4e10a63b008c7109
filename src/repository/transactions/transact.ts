import { FUNCTION, valueProblem } from '../../options';
import type { EntityClass, Values } from '../../schema/entity-schema';
import { checkSeconds, listOf, refuse, ttlOf } from '../call-arguments';
import { patchWrite, saveWrite, targetOf, type WholeWrite, type Write } from '../checked/write';
import { scoped, type WriteContext } from '../context';
import { createEntity } from '../drafts/draft';
import { incrementWrite } from '../increment';
import type { SaveOptions } from '../input-types';
import { Gathering } from './gathering';

/** The value behind the type `TransactionRepository`. */
class GatheringRepository {
  readonly #gathering: Gathering;
  readonly #context: WriteContext;

  constructor(gathering: Gathering, context: WriteContext) {
    gathering.checkOpen();
    this.#gathering = gathering;
    this.#context = context;
  }

  scope(equalities: unknown): GatheringRepository {
    return new GatheringRepository(this.#gathering, scoped(this.#context, equalities));
  }

  create(values: Values = {}): Values {
    return createEntity(this.#context, values);
  }

  save(entity: unknown, options: SaveOptions = {}): Promise<Values> {
    return this.#gathering.record((add) => this.#save(add, 'save', entity, options));
  }

  saveMany(entities: Iterable<unknown>, options: SaveOptions = {}): Promise<Values[]> {
    return this.#gathering.record((add) =>
      listOf('saveMany', 'entities', entities).map((entity) => this.#save(add, 'save', entity, options)),
    );
  }

  insert(entity: unknown, options: SaveOptions = {}): Promise<Values> {
    return this.#gathering.record((add) => this.#save(add, 'insert', entity, options));
  }

  upsert(entity: unknown, options: SaveOptions = {}): Promise<Values> {
    return this.#gathering.record((add) => this.#save(add, 'upsert', entity, options));
  }

  update(id: string, patch: unknown, options: SaveOptions = {}): Promise<void> {
    return this.#add(() => ({
      ...patchWrite(this.#context, id, patch, ttlOf('update', options)),
      readsBack: false,
    }));
  }

  increment(id: string, field: string, by = 1): Promise<void> {
    return this.#add(() => incrementWrite(this.#context, id, field, by));
  }

  delete(id: string): Promise<void> {
    return this.#add(() => ({ ...targetOf(this.#context, id), kind: 'delete' }));
  }

  expire(id: string, seconds: number | null): Promise<void> {
    return this.#add(() => ({ ...targetOf(this.#context, id), kind: 'expire', ttl: checkSeconds(seconds) }));
  }

  async findById(id: string): Promise<Values | null> {
    return this.#gathering.read(targetOf(this.#context, id));
  }

  async findByIds(ids: Iterable<string>): Promise<Values[]> {
    const found = await Promise.all(listOf('findByIds', 'ids', ids).map((id) => this.findById(id)));
    return found.filter((entity) => entity !== null);
  }

  #add(write: () => Write): Promise<void> {
    return this.#gathering.record((add) => void add(write()));
  }

  #save(
    add: (write: Write) => void,
    kind: WholeWrite['kind'],
    entity: unknown,
    options: SaveOptions,
  ): Values {
    const write = saveWrite(this.#context, kind, entity, ttlOf(kind, options));
    add(write);
    if (write.kind === 'update') return entity as Values;
    write.entity[this.#context.schema.idProperty] = write.id;
    return write.entity;
  }
}

/** Runs the callback once, and then applies the writes that it gathered in one atomic step. */
export async function transact(
  contextOf: (type: EntityClass) => WriteContext,
  work: unknown,
): Promise<unknown> {
  refuse('transaction', valueProblem('its argument', work, FUNCTION));
  const gathering = new Gathering();
  const repository = (type: EntityClass): GatheringRepository =>
    new GatheringRepository(gathering, contextOf(type));
  let result: unknown;
  try {
    result = await (work as (tx: object) => unknown)({ repository });
  } finally {
    gathering.end();
  }
  await gathering.commit();
  return result;
}
