import { giveNulls } from '../codec/instance';
import { OrmError } from '../errors';
import { FUNCTION, valueProblem } from '../options';
import type { EntityClass, Values } from '../schema/entity-schema';
import { checkSeconds, listOf, refuse, ttlOf } from './call-arguments';
import { commit } from './checked/commit';
import { instanceWith } from './checked/copies';
import { stateAfter } from './checked/evolve';
import { embedPlans, planKey, type Session } from './checked/plan';
import { keysApart } from './checked/slots';
import { isInScope, type Snapshot, type State, takeSnapshot } from './checked/snapshot';
import { vectorCache } from './checked/vector-cache';
import { patchWrite, saveWrite, type Target, targetOf, type WholeWrite, type Write } from './checked/write';
import { scoped, type WriteContext } from './context';
import { createEntity } from './drafts/draft';
import { incrementWrite } from './increment';
import type { SaveOptions } from './input-types';
import { withoutHidden } from './read-entity';

/** The writes and reads of one transaction. */
class Gathering {
  readonly #writes: Write[] = [];
  readonly #seen = new Map<string, Snapshot>();
  readonly #session: Session = { keepsVectors: true, vectors: vectorCache(), seen: this.#seen };
  #refusal: { error: unknown } | undefined;
  #ended = false;

  checkOpen(): void {
    refuse(
      'transaction',
      this.#ended ? 'it has ended. Await each of its calls inside the callback.' : undefined,
    );
  }

  /** Records at once, so that a call counts whether or not it is awaited. One that is refused fails the transaction. */
  record<Result>(call: (add: (write: Write) => void) => Result): Promise<Result> {
    const result = new Promise<Result>((resolve) => {
      this.checkOpen();
      try {
        resolve(call((write) => this.#writes.push(write)));
      } catch (error) {
        this.#refusal ??= { error };
        throw error;
      }
    });
    if (!this.#ended) result.catch(() => {});
    return result;
  }

  async read(target: Target): Promise<Values | null> {
    this.checkOpen();
    const { context, id, key } = target;
    const writes = this.#writes.filter((write) => write.key === key);
    if (!this.#seen.has(key)) {
      const snapshot = await context.connection.pipeline((sender) => takeSnapshot(sender, target));
      if (!this.#seen.has(key)) this.#seen.set(key, snapshot);
    }
    const plan = await planKey(target, writes, this.#seen.get(key)!, this.#session);
    await embedPlans([[plan]], this.#session);
    const state = plan.changes.reduce<State>(stateAfter, plan.before);
    if (!state.values || !isInScope(context, state)) return null;
    for (const error of state.corrupt.values()) throw error;
    const entity = instanceWith(context, id, state.values);
    giveNulls(entity, context.nullable);
    return withoutHidden(context.schema, entity);
  }

  end(): void {
    this.#ended = true;
  }

  async commit(): Promise<void> {
    if (this.#refusal) throw this.#refusal.error;
    const [first] = this.#writes;
    if (!first) return;
    const apart = await keysApart(
      first.context.connection,
      this.#writes.map(({ key }) => key),
    );
    if (apart) {
      throw new OrmError(
        'UNSUPPORTED',
        `A transaction cannot write both "${apart[0]}" and "${apart[1]}", which are in different cluster slots. ` +
          'Give their ids, or the namespace, one hash tag, such as "{acme}".',
      );
    }
    await commit(this.#writes, this.#session);
  }
}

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
