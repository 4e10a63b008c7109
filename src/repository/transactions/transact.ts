import { ConflictError } from '../../errors';
import { BOOLEAN, COUNT, FUNCTION, optionsProblem, valueProblem } from '../../options';
import type { EntityClass } from '../../schema/entity-schema';
import { refuse } from '../call-arguments';
import { backOff } from '../contention';
import type { WriteContext } from '../context';
import { commit, commitInTurn } from '../write/commit';
import { Embeddings } from '../write/vectors';
import { RecordingRepository } from './recording-repository';
import type { TransactionOptions } from './transaction';
import { UnitOfWork } from './unit-of-work';

const TRANSACTION_RULES = { retries: COUNT, serializable: BOOLEAN };

function isLostRace(error: unknown): boolean {
  return error instanceof ConflictError && (error.code === 'STALE_VERSION' || error.code === 'CONTENTION');
}

/** Runs the callback, and then applies the writes that it recorded in one atomic step. */
export async function transact(
  contextOf: (type: EntityClass) => WriteContext,
  callback: unknown,
  options: unknown = {},
): Promise<unknown> {
  refuse(
    'transaction',
    valueProblem('its argument', callback, FUNCTION) ?? optionsProblem(options, TRANSACTION_RULES),
  );
  const { retries = 0, serializable = false } = options as TransactionOptions;
  const embeddings = new Embeddings();

  /** Gives the unit of work that lost a race, where it may be run again. */
  async function run(attempt: number): Promise<{ result: unknown } | UnitOfWork> {
    const work = new UnitOfWork(embeddings);
    const repository = (type: EntityClass): RecordingRepository =>
      new RecordingRepository(work, contextOf(type));
    let result: unknown;
    try {
      result = await (callback as (tx: object) => unknown)({ repository });
    } finally {
      work.end();
    }
    try {
      await work.commit(serializable, attempt === 0 ? commit : commitInTurn);
      return { result };
    } catch (error) {
      if (attempt >= retries || !isLostRace(error)) throw error;
      return work;
    }
  }

  const first = await run(0);
  if (!(first instanceof UnitOfWork)) return first.result;
  const { targets } = first;
  // In its turn, only other processes can get between its reads and its writes.
  return targets[0]!.context.turns.run(
    targets.map(({ key }) => key),
    async () => {
      for (let attempt = 1; ; attempt++) {
        const outcome = await run(attempt);
        if (!(outcome instanceof UnitOfWork)) return outcome.result;
        await backOff(attempt);
      }
    },
  );
}
