import type { Form } from '../../connection/scripts/forms';
import { SHARED_SCRIPT, STEP_SCRIPTS } from '../../connection/scripts/write-scripts';
import { type Answer, OK, type Protocol, Status } from '../answer';
import { Arguments } from '../arguments';
import { type Bytes, toText } from '../bytes';
import { Refusal, refuse, unsupported } from '../refusal';
import type { Server } from '../server';
import type { Commands } from './command';
import { fits } from './forms';

/** Lua's stack holds 8,000 values, and `unpack` has three arguments of its own on it. */
const LONGEST_LIST = 7997;
const NOT_IN_SCRIPTS = /^(MULTI|EXEC|DISCARD|EVAL|SCRIPT)$/i;

function marked(value: Answer): Bytes {
  if (Array.isArray(value)) refuse('ERR attempt to concatenate a table value');
  return value === null ? '' : `=${value instanceof Status ? value.text : value}`;
}

function isExpected(value: Answer, expected: Bytes): boolean {
  if (!expected.startsWith('~')) return marked(value) === expected;
  return value === null || fits(value, JSON.parse(toText(expected.slice(1))) as Form);
}

/** The mirror of STEP_SCRIPTS. */
function runAtomicScript(argv: Arguments, call: (words: Bytes[]) => Answer): Answer[] {
  const list = (): Bytes[] => {
    const words = argv.list('the script');
    return words.length > LONGEST_LIST ? refuse('ERR too many results to unpack') : words;
  };
  const guards = argv.integer('the script');
  for (let guard = 1; guard <= guards; guard++) {
    const found = call(list());
    const values = Array.isArray(found) ? found : [found];
    const expected = list();
    if (values.length !== expected.length || values.some((value, i) => !isExpected(value, expected[i]!))) {
      return [guard, found];
    }
  }
  const answers: Answer[] = [0];
  while (argv.remaining > 0) {
    const wanted = !argv.accept('?') || String(call(list())) === list()[0];
    const command = list();
    answers.push(wanted ? call(command) : null);
  }
  return answers;
}

/** The mirror of SHARED_SCRIPT. */
function runSharedScript(argv: Arguments, call: (words: Bytes[]) => Answer): Answer {
  const outcomes: Answer[] = [];
  while (argv.remaining > 0) {
    const step = new Arguments(argv.list('the script'));
    try {
      const outcome = runAtomicScript(step, call);
      if (outcome[0] === 0) outcomes.push(outcome.length - 1, ...outcome.slice(1));
      else outcomes.push(outcome);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      outcomes.push(error.message);
    }
  }
  return outcomes;
}

const MIRRORS = new Map([
  ...STEP_SCRIPTS.map((script): [string, typeof runSharedScript] => [script, runAtomicScript]),
  [SHARED_SCRIPT, runSharedScript],
]);

export function scriptCommands(
  run: (words: Bytes[], server: Server, protocol: Protocol) => Answer,
): Commands {
  return {
    EVAL: {
      arity: [2],
      run(args, server) {
        const mirror = MIRRORS.get(args.next()) ?? unsupported("Lua scripts other than the library's own");
        args.list('the keys');
        return mirror(args, (words) => {
          if (NOT_IN_SCRIPTS.test(words[0] ?? ''))
            refuse('ERR This Redis command is not allowed from script');
          // A script reads RESP2 whatever its client speaks.
          return run(words, server, 2);
        });
      },
    },
    SCRIPT: {
      arity: [1],
      run: (args) => (args.accept('FLUSH') ? OK : unsupported(`the command SCRIPT ${args.peek()}`)),
    },
  };
}
