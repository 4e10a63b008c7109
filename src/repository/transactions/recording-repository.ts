import type { Values } from '../../schema/entity-schema';
import { checkSeconds, listOf, saveOptions, upsertOptions } from '../call-arguments';
import { scoped, type WriteContext } from '../context';
import {
  createEntity,
  deleteWrite,
  expireWrite,
  incrementWrite,
  modifyWrite,
  patchWrite,
  saveWrite,
  targetOf,
  type WriteOptions,
} from '../write/input';
import { isWhole, type PatchWrite, type WholeWrite, type Write } from '../write/writes';
import type { UnitOfWork } from './unit-of-work';

const IN_TRANSACTION = { waits: true, keepsVectors: true, givesEarly: true };

/** The value behind the type `TransactionRepository`. */
export class RecordingRepository {
  readonly #work: UnitOfWork;
  readonly #context: WriteContext;

  constructor(work: UnitOfWork, context: WriteContext) {
    work.checkOpen();
    this.#work = work;
    this.#context = context;
  }

  scope(equalities: unknown): RecordingRepository {
    return new RecordingRepository(this.#work, scoped(this.#context, equalities));
  }

  create(values: unknown = {}): Values {
    return createEntity(this.#context, values);
  }

  save(entity: unknown, options: unknown = {}): Promise<Values> {
    return this.#save(
      'save',
      () => [[entity], saveOptions('save', options)],
      ([saved]) => saved!,
    );
  }

  saveMany(entities: Iterable<unknown>, options: unknown = {}): Promise<Values[]> {
    return this.#save(
      'save',
      () => [listOf('saveMany', 'entities', entities), saveOptions('saveMany', options)],
      (all) => all,
    );
  }

  insert(entity: unknown, options: unknown = {}): Promise<Values> {
    return this.#save(
      'insert',
      () => [[entity], saveOptions('insert', options)],
      ([saved]) => saved!,
    );
  }

  upsert(entity: unknown, options: unknown = {}): Promise<Values> {
    return this.#save(
      'upsert',
      () => [[entity], upsertOptions(this.#context, 'upsert', options)],
      ([saved]) => saved!,
    );
  }

  upsertMany(entities: Iterable<unknown>, options: unknown = {}): Promise<Values[]> {
    const input = (): [unknown[], WriteOptions] => [
      listOf('upsertMany', 'entities', entities),
      upsertOptions(this.#context, 'upsertMany', options),
    ];
    return this.#save('upsert', input, (all) => all);
  }

  update(id: string, patch: unknown, options: unknown = {}): Promise<void> {
    return this.#patch(() =>
      patchWrite(this.#context, id, patch, { ...saveOptions('update', options), ...IN_TRANSACTION }),
    );
  }

  modify(id: string, change: unknown, options: unknown = {}): Promise<void> {
    return this.#patch(() =>
      modifyWrite(this.#context, id, change, { ...saveOptions('modify', options), ...IN_TRANSACTION }),
    );
  }

  increment(id: string, field: string, by = 1): Promise<void> {
    return this.#patch(() => incrementWrite(this.#context, id, field, by));
  }

  delete(id: string): Promise<void> {
    return this.#add(() => deleteWrite(this.#context, id));
  }

  expire(id: string, seconds: number | null): Promise<void> {
    return this.#add(() => expireWrite(this.#context, id, checkSeconds(seconds)));
  }

  async findById(id: string): Promise<Values | null> {
    return this.#work.read(targetOf(this.#context, id));
  }

  async findByIds(ids: Iterable<string>): Promise<Values[]> {
    const found = await Promise.all(listOf('findByIds', 'ids', ids).map((id) => this.findById(id)));
    return found.filter((entity) => entity !== null);
  }

  #add(write: () => Write): Promise<void> {
    return this.#work.record(
      () => [write()],
      () => undefined,
    );
  }

  #patch(write: () => PatchWrite): Promise<void> {
    return this.#add(() => ({ ...write(), readsBack: false }));
  }

  #save<Result>(
    kind: WholeWrite['kind'],
    input: () => [unknown[], WriteOptions],
    result: (entities: Values[]) => Result,
  ): Promise<Result> {
    const context = this.#context;
    let given: unknown[] = [];
    /** The entity with its id. A projection is a patch, and comes back as it is. */
    const entityOf = (write: Write, at: number): Values =>
      isWhole(write)
        ? Object.assign(write.original!, { [context.schema.idProperty]: write.id })
        : (given[at] as Values);
    const writes = (): Write[] => {
      const [entities, options] = input();
      given = entities;
      const all = entities.map((entity) =>
        saveWrite(context, kind, entity, { ...options, ...IN_TRANSACTION }),
      );
      // At once, so that a second save of an instance is of the same entity, even if the first was not awaited.
      all.forEach((write, at) => write.id !== '' && entityOf(write, at));
      return all;
    };
    return this.#work.record(writes, (recorded) => result(recorded.map(entityOf)));
  }
}
