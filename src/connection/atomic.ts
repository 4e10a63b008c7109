import { CONDITIONS, FORMS, JSON_FORMS, STEP_SCRIPTS } from './scripts/write-scripts';
import type { Argument, Reply, Sender } from './connection';
import { replyList } from './reply';
import type { Form } from './scripts/forms';

/** A value, null for none, or `expectForm`. */
export type Expectation = Argument | null | { readonly form: string; readonly needs: number };

/** Expects no value, or one of this form. */
export function expectForm(form: Form): Expectation {
  return {
    form: `~${JSON.stringify(form)}`,
    needs: Array.isArray(form) && form[0] === 'json' ? JSON_FORMS : FORMS,
  };
}

/** A read and the reply that it must give. A reply that is not a list counts as a list of one. */
export interface Guard {
  readonly read: readonly Argument[];
  readonly expect: readonly Expectation[];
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

function marked(value: Expectation): Argument {
  if (value === null) return '';
  if (typeof value === 'string') return `=${value}`;
  return 'form' in value ? value.form : Buffer.concat([MARK, value]);
}

/** EVAL rather than EVALSHA: nothing to lose in a flush or a failover, and no retry to reorder a pipeline. */
function atomicCommand({ keys, guards, commands }: AtomicStep): Argument[] {
  const args: Argument[] = ['EVAL', ''];
  let needs = 0;
  const addList = (words: readonly Argument[]): void => {
    args.push(String(words.length));
    for (const word of words) args.push(word);
  };
  addList(keys);
  args.push(String(guards.length));
  for (const { read, expect } of guards) {
    for (const value of expect)
      if (typeof value === 'object' && value && 'form' in value) needs |= value.needs;
    addList(read);
    addList(expect.map(marked));
  }
  for (const step of commands) {
    if ('gives' in step) {
      needs |= CONDITIONS;
      args.push('?');
      addList(step.read);
      addList([step.gives]);
    }
    addList('gives' in step ? step.command : step);
  }
  args[1] = STEP_SCRIPTS[needs]!;
  return args;
}

export function existsGuard(key: string, exists: boolean): Guard {
  return { read: ['EXISTS', key], expect: [exists ? '1' : '0'] };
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
