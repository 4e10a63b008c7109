import { markAsRead, markEmbeddings } from '../../codec/provenance';
import { OrmError } from '../../errors';
import type { Values } from '../../schema/entity-schema';
import { refuse } from '../call-arguments';
import { withoutHidden } from '../read-entity';
import { instanceHolding } from '../validation/working-copy';
import { isHopeless } from '../write/change';
import { commit } from '../write/commit';
import { hasMoved, located, lookUp, soughtValue } from '../write/lookup';
import { applyTo, readyPlans, type Session, watchAll } from '../write/plan';
import { keysApart } from '../write/slots';
import { type EntityState, readState } from '../write/state';
import { Embeddings } from '../write/vectors';
import { isWhole, type Target, type WholeWrite, type Write } from '../write/writes';

/** The reads and writes of one run of a transaction's callback. */
export class UnitOfWork {
  readonly #writes: Write[] = [];
  readonly #writesByKey = new Map<string, Write[]>();
  /** The entities that were read, and how many of its writes have been worked out on each. */
  readonly #seen = new Map<string, EntityState>();
  readonly #workedOut = new Map<string, number>();
  /** The last read of each key. */
  readonly #reads = new Map<string, Promise<unknown>>();
  /** The upserts with `on`, by the unique values that they go by. */
  readonly #upserts = new Map<string, WholeWrite>();
  readonly #embeddings: Embeddings;
  /** The end of the writing calls so far. They count in the order in which they were made, whether or not they are awaited. */
  #queue: Promise<unknown> = Promise.resolve();
  #refusal: { error: unknown } | undefined;
  #ended = false;

  constructor(embeddings: Embeddings) {
    this.#embeddings = embeddings;
  }

  /** Every entity that it has read or written. */
  get targets(): Target[] {
    return [...[...this.#seen.values()].map(({ target }) => target), ...this.#writes];
  }

  checkOpen(): void {
    refuse(
      'transaction',
      this.#ended ? 'it has ended. Await each of its calls inside the callback.' : undefined,
    );
  }

  /** Takes the call's input at once, and gives its writes. A call that is refused fails the transaction. */
  record<Result>(input: () => Write[], result: (writes: Write[]) => Result): Promise<Result> {
    const taken = new Promise<Write[]>((resolve) => resolve((this.checkOpen(), input())));
    taken.catch(() => undefined);
    if (this.#ended) return taken.then(result);
    const recorded = this.#queue.then(async () => result(await this.#add(await taken)));
    this.#queue = recorded.catch((error: unknown) => (this.#refusal ??= { error }));
    return recorded;
  }

  async read(target: Target): Promise<Values | null> {
    this.checkOpen();
    const { context, id, key } = target;
    const { schema, connection, embedded } = context;
    const recorded = this.#queue.then(() => this.#writesByKey.get(key)?.length ?? 0);
    const reading = (this.#reads.get(key) ?? Promise.resolve()).then(async () => {
      const state = this.#seen.get(key) ?? (await connection.pipeline((sender) => readState(sender, target)));
      watchAll(state, true);
      this.#seen.set(key, state);
      await this.#catchUp(state, await recorded);
      await this.#embeddings.fill(state.changes);
      if (!state.isInScope(context)) return null;
      const values = (schema.selected ?? schema.fields).map((field) => [
        field.property,
        state.valueOf(field),
      ]);
      const entity = withoutHidden(schema, instanceHolding(schema, id, Object.fromEntries(values) as Values));
      markEmbeddings(entity, embedded);
      markAsRead(entity, context.hookMade);
      return entity;
    });
    this.#reads.set(
      key,
      reading.catch(() => undefined),
    );
    return reading;
  }

  end(): void {
    this.#ended = true;
  }

  /** `apply` sends the writes, under guards on what they rest on. With `serializable`, that is all that was read. */
  async commit(serializable: boolean, apply: typeof commit): Promise<void> {
    await Promise.all([this.#queue, ...this.#reads.values()]);
    if (this.#refusal) throw this.#refusal.error;
    const written = new Set(this.#writes.map(({ key }) => key));
    const onlyRead = serializable
      ? [...this.#seen.values()].filter(({ target }) => !written.has(target.key))
      : [];
    const unit = [
      ...this.#writes,
      ...onlyRead.map(({ target }): Write => ({ ...target, kind: 'watch', reads: true })),
    ];
    if (unit.length === 0) return;
    const apart = await keysApart(
      unit[0]!.context.connection,
      unit.map(({ key }) => key),
    );
    if (apart) {
      throw new OrmError(
        'UNSUPPORTED',
        `A transaction cannot ${onlyRead.length > 0 ? 'watch or ' : ''}write both "${apart[0]}" and "${apart[1]}", which are in different cluster slots. ` +
          'Give their ids, or the namespace, one hash tag, such as "{acme}".',
      );
    }
    for (const state of this.#seen.values()) await this.#catchUp(state);
    await apply(unit, this.#session);
  }

  get #session(): Session {
    return { embeddings: this.#embeddings, seen: this.#seen };
  }

  async #add(given: readonly Write[]): Promise<Write[]> {
    for (const write of given) if (isHopeless(write)) await readyPlans([[write]], this.#session);
    const holders = new Map(await lookUp(given));
    return given.map((one) => {
      const value = soughtValue(one);
      const earlier = value && this.#upserts.get(value.identity);
      if (earlier) holders.set(value.identity, [earlier.key]);
      const write = located(one, holders);
      if (isWhole(write) && write.lookup) write.lookup.isFixed = true;
      if (value && isWhole(write)) this.#upserts.set(value.identity, write);
      this.#writes.push(write);
      if (!this.#writesByKey.get(write.key)?.push(write)) this.#writesByKey.set(write.key, [write]);
      return write;
    });
  }

  /** Works out the first `count` writes to an entity that was read. Each is worked out once, so its hooks run once. */
  async #catchUp(state: EntityState, count = Infinity): Promise<void> {
    const { key } = state.target;
    const done = this.#workedOut.get(key) ?? 0;
    for (const [at, write] of (this.#writesByKey.get(key) ?? []).slice(done, count).entries()) {
      hasMoved(write, state);
      await applyTo(state, write);
      this.#workedOut.set(key, done + at + 1);
    }
  }
}
