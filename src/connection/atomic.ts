import { ATOMIC_SCRIPT, CONDITIONAL_SCRIPT } from './scripts/write-scripts';
import type { Argument, Reply, Sender } from './connection';
import { replyList } from './reply';

/** A read and the reply that it must give. A reply that is not a list counts as a list of one. */
export interface Guard {
  readonly read: readonly Argument[];
  readonly expect: readonly (Argument | null)[];
}

/** A command that runs only if, at its turn, `read` gives this text or number. Otherwise its reply is null. */
export interface Conditional {
  readonly read: readonly Argument[];
  readonly gives: string;
  readonly command: readonly Argument[];
}

export interface AtomicStep {
  /** Every key that the step touches. On a cluster they must share a slot. */
  readonly keys: readonly string[];
  readonly guards: readonly Guard[];
  readonly commands: readonly (readonly Argument[] | Conditional)[];
}

export type AtomicOutcome =
  | { readonly applied: true; readonly replies: Reply[] }
  | { readonly applied: false; readonly guard: number; readonly found: Reply };

const MARK = Buffer.from('=');

function marked(value: Argument | null): Argument {
  if (value === null) return '';
  return typeof value === 'string' ? `=${value}` : Buffer.concat([MARK, value]);
}

/** EVAL rather than EVALSHA: nothing to lose in a flush or a failover, and no retry to reorder a pipeline. */
function atomicCommand({ keys, guards, commands }: AtomicStep): Argument[] {
  const args: Argument[] = ['EVAL', ATOMIC_SCRIPT, String(keys.length), ...keys, String(guards.length)];
  for (const { read, expect } of guards) {
    args.push(String(read.length), ...read, String(expect.length), ...expect.map(marked));
  }
  for (const step of commands) {
    if ('gives' in step) {
      args[1] = CONDITIONAL_SCRIPT;
      args.push('?', String(step.read.length), ...step.read, '1', step.gives);
    }
    const command = 'gives' in step ? step.command : step;
    args.push(String(command.length), ...command);
  }
  return args;
}

/**
 * Runs the commands as one atomic step if every guard holds. Redis has no rollback, so the command
 * that can fail (wrong type, out of memory) must come first.
 */
export async function runAtomically(
  sender: Sender,
  step: AtomicStep,
  binary = false,
): Promise<AtomicOutcome> {
  const [failed, ...replies] = replyList(
    await sender.send(atomicCommand(step), { key: step.keys[0], binary }),
  );
  return failed === 0
    ? { applied: true, replies }
    : { applied: false, guard: Number(failed) - 1, found: replies[0] ?? null };
}
