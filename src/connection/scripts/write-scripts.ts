import type { Argument } from '../sender';
import { fitsFunction } from './forms';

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

/** What a step may need besides plain guards and commands. */
export const [CONDITIONS, FORMS, JSON_FORMS] = [1, 2, 4];

/**
 * One step, by what it needs. The server hashes a script at each call, so each has only those parts.
 *
 * ARGV is the number of guards, then counted lists: a read and its expectation for each guard, then the commands.
 * An expected value is empty for nil, and otherwise follows `=`. After `~` comes a form, which nil has too.
 * Before a command may come `?`, a read, and the text that it must give.
 */
export const STEP_SCRIPTS: readonly string[] = Array.from({ length: 8 }, (_, needs) => {
  const each = needs & CONDITIONS ? runIfWanted : run;
  if (!(needs & (FORMS | JSON_FORMS))) return oneStep(each, DIFFERS);
  return `${fitsFunction((needs & JSON_FORMS) !== 0)}\n${oneStep(each, DIFFERS_OR_MISFITS)}`;
});

/**
 * Several steps, each a counted list of its own ARGV. Each gives a counted list of its replies, or else its failed
 * guard or its error's text, and the rest go on. The reply is flat, as a table for each step takes a twentieth longer.
 */
export const SHARED_SCRIPT = `local ARGV, unpack, redis, at, last, replies, n = ARGV, unpack, redis, 1, 0, {}, 0
${LIST}
${fitsFunction(true)}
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
  return command[0] === 'EVAL' && STEP_SCRIPTS.includes(command[1] as string);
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
