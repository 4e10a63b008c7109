import { giveNulls } from '../../codec/instance';
import { OrmError } from '../../errors';
import type { Values } from '../../schema/entity-schema';
import { refuse } from '../call-arguments';
import { commit } from '../checked/commit';
import { instanceWith } from '../checked/copies';
import { stateAfter } from '../checked/evolve';
import { embedPlans, planKey, type Session } from '../checked/plan';
import { keysApart } from '../checked/slots';
import { isInScope, type Snapshot, type State, takeSnapshot } from '../checked/snapshot';
import { vectorCache } from '../checked/vector-cache';
import type { Target, Write } from '../checked/write';
import { withoutHidden } from '../read-entity';

/** The writes and reads of one transaction. */
export class Gathering {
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
