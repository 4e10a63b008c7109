import type { Argument } from '../sender';
import { FITS } from './forms';

// The scripts that every write of several commands runs as, which the embedded engine mirrors.

const LIST = `local function list()
  local from = at + 1
  at = from + ARGV[at]
  return unpack(ARGV, from, at - 1)
end`;

const DIFFERS = "(value and '=' .. value or '') ~= expected[i]";
const DIFFERS_OR_MISFITS = `${DIFFERS} and not (expected[i]:byte() == 126 and (not value or fits(value, cjson.decode(expected[i]:sub(2)))))`;

const guards = (count: string, differs: string): string => `for guard = 1, tonumber(${count}) do
  local found = redis.call(list())
  local values = type(found) == 'table' and (found.ok and {found.ok} or found) or {found}
  local expected = {list()}
  if #values ~= #expected then return {guard, found} end
  for i, value in ipairs(values) do
    if ${differs} then return {guard, found} end
  end
end`;

const run = (keep: string): string => `${keep} = redis.call(list())`;

const runIfWanted = (keep: string): string => `local wanted = true
  if ARGV[at] == '?' then
    at = at + 1
    wanted = tostring(redis.call(list())) == list()
  end
  if wanted then ${run(keep)} else list() ${keep} = false end`;

const oneStep = (each: typeof run, differs: string): string => `local at = 2
${LIST}
${guards('ARGV[1]', differs)}
local replies = {0}
while at <= #ARGV do ${each('replies[#replies + 1]')} end
return replies`;

/**
 * One step. ARGV is the number of guards, then counted lists: a read and its expectation for each guard,
 * then the commands. An expected value is empty for nil, and otherwise follows a one-byte mark.
 */
export const ATOMIC_SCRIPT = oneStep(run, DIFFERS);

/**
 * The same, where `?`, a read and its text may come before a command, and where `~` and a form expect nil or a value
 * of that form. Most steps are spared its length.
 */
export const CONDITIONAL_SCRIPT = `${FITS}\n${oneStep(runIfWanted, DIFFERS_OR_MISFITS)}`;

/**
 * Several steps, each a counted list of its own ARGV. Each gives a counted list of its replies, or else its failed
 * guard or its error's text, and the rest go on. The reply is flat, as a table for each step takes a twentieth longer.
 */
export const SHARED_SCRIPT = `local ARGV, unpack, redis, at, last, replies, n = ARGV, unpack, redis, 1, 0, {}, 0
${LIST}
${FITS}
local function step()
${guards('ARGV[at - 1]', DIFFERS_OR_MISFITS)}
while at <= last do ${runIfWanted('n = n + 1 replies[n]')} end
end
while last < #ARGV do
  at, last, n = last + 3, last + 1 + ARGV[last + 1], n + 1
  local head = n
  replies[head] = 0
  local _, failure = pcall(step)
  if failure then n = head end
  replies[head] = type(failure) == 'table' and failure.err or failure or n - head
end
return replies`;

export function isOneStep(command: readonly Argument[]): boolean {
  return command[1] === ATOMIC_SCRIPT || command[1] === CONDITIONAL_SCRIPT;
}

/** The reads and the commands that a script was sent to run. */
export interface SentStep {
  readonly checks: Argument[][];
  readonly commands: Argument[][];
}

/** Reads these scripts back from their arguments, or gives undefined for any other command. */
export function stepsIn(command: readonly Argument[]): SentStep[] | undefined {
  const shared = command[1] === SHARED_SCRIPT;
  if (!shared && !isOneStep(command)) return undefined;
  let at = 3 + Number(command[2]);
  const list = (): Argument[] => command.slice(at + 1, (at += 1 + Number(command[at])));
  const steps: SentStep[] = [];
  while (at < command.length) {
    const end = shared ? Number(command[at++]) + at : command.length;
    const checks: Argument[][] = [];
    const commands: Argument[][] = [];
    for (let guards = Number(command[at++]); guards > 0; guards--) {
      checks.push(list());
      list();
    }
    while (at < end) {
      if (command[at] === '?') {
        at++;
        list();
        list();
      }
      commands.push(list());
    }
    steps.push({ checks, commands });
  }
  return steps;
}
