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

/**
 * The library's only script, which the embedded engine mirrors. ARGV is the number of guards, then
 * counted lists: a read and its expectation for each guard, then the commands. An expected value is
 * empty for nil, and otherwise follows a one-byte mark.
 */
export const ATOMIC_SCRIPT = `local at = 2
local function list()
  local from = at + 1
  at = from + ARGV[at]
  return unpack(ARGV, from, at - 1)
end
for guard = 1, tonumber(ARGV[1]) do
  local found = redis.call(list())
  local values = type(found) == 'table' and (found.ok and {found.ok} or found) or {found}
  local expected = {list()}
  if #values ~= #expected then return {guard, found} end
  for i, value in ipairs(values) do
    if (value and '=' .. value or '') ~= expected[i] then return {guard, found} end
  end
end
local replies = {0}
while at <= #ARGV do replies[#replies + 1] = redis.call(list()) end
return replies`;

/** The same, where `?`, a read and its text may come before a command. Most steps are spared its length. */
export const CONDITIONAL_SCRIPT = ATOMIC_SCRIPT.replace(
  'replies[#replies + 1] = redis.call(list())',
  `local wanted = true
  if ARGV[at] == '?' then
    at = at + 1
    wanted = tostring(redis.call(list())) == list()
  end
  if wanted then replies[#replies + 1] = redis.call(list()) else list() replies[#replies + 1] = false end`,
);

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

/** The reads and the commands that a script was sent to run. */
export interface SentStep {
  readonly checks: Argument[][];
  readonly commands: Argument[][];
}

/** Reads the library's script back from its arguments, or gives undefined for any other command. */
export function stepsIn(command: readonly Argument[]): SentStep[] | undefined {
  if (command[1] !== ATOMIC_SCRIPT && command[1] !== CONDITIONAL_SCRIPT) return undefined;
  let at = 2;
  const list = (): Argument[] => command.slice(at + 1, (at += 1 + Number(command[at])));
  list();
  const step: SentStep = { checks: [], commands: [] };
  for (let guards = Number(command[at++]); guards > 0; guards--) {
    step.checks.push(list());
    list();
  }
  while (at < command.length) {
    if (command[at] === '?') {
      at++;
      list();
      list();
    }
    step.commands.push(list());
  }
  return [step];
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
