import { hasFault } from '../../engine/faults';
import type { Argument, Connection, Reply, Sender, SendOptions } from '../connection';
import { replyList, replyText } from '../reply';
import { isSharded, requireEngine, type ServerFacts } from '../server/facts';
import { askedNoShard, profileWarnings } from './profile';
import { inScript } from './query-script';
import { readResult, type Result, type RowLayout } from './search-reply';
import { errorKindIn, errorKindOf, outOfMemory } from './error-kinds';

/** One FT.SEARCH or FT.AGGREGATE. */
export interface Question extends SendOptions {
  readonly command: readonly Argument[];
  readonly layout: RowLayout;
  /** Whether the caller must hear that a prefix matched too many terms. */
  readonly expands?: boolean;
  /** The node that will hold the cursor, for a command that opens one. */
  readonly cursorOn?: Sender;
  /** Sends it in a script, so that no write comes between its steps. See `hasMainThread`. */
  readonly onMainThread?: boolean;
  /** Asks for the server's profile of the query too. */
  readonly profiled?: boolean;
}

/** In the words that RESP3 has for it. */
const COORDINATOR_FULL = 'Coordinator failed to execute the query due to insufficient memory';

/** At maxmemory the result says nothing of the matches, so no caller may take it for a partial one. */
function checked(result: Result): Result {
  if (result.warnings.length === 0) return result;
  const noMemory = result.warnings.find((warning) => errorKindIn(warning) === 'memory');
  if (noMemory) throw outOfMemory(noMemory);
  return {
    ...result,
    warnings: result.warnings.filter((warning) => errorKindIn(warning) !== 'timeoutCapped'),
  };
}

/** Reads the reply to a question, or to a read of its cursor. */
export function readAnswer(reply: Reply, question: Question): Result {
  const { command, layout, cursorOn } = question;
  if (!cursorOn) return checked(readResult(reply, layout));
  const [page, id] = replyList(reply);
  const cursor = replyText(id);
  try {
    return checked({ ...readResult(page, layout), cursor });
  } catch (error) {
    if (cursor !== '0') cursorOn.send(['FT.CURSOR', 'DEL', command[1] ?? '', cursor]).catch(() => undefined);
    throw error;
  }
}

async function askProfiled(connection: Connection, question: Question): Promise<Result> {
  const [name = '', index = '', ...rest] = question.command;
  const command = ['FT.PROFILE', index, String(name).slice('FT.'.length), 'LIMITED', 'QUERY', ...rest];
  const reply = replyList(
    await connection.send(question.onMainThread ? inScript(command) : command, question),
  );
  const [page, profile] = reply.length > 2 ? [reply[1], reply[3]] : reply;
  const result = readResult(page, question.layout);
  // In RESP2 only the profile carries warnings.
  const warnings = [...new Set([...result.warnings, ...profileWarnings(profile)])];
  // A coordinator at maxmemory asks no shard, and gives no other sign.
  if (warnings.length === 0 && askedNoShard(profile)) warnings.push(COORDINATOR_FULL);
  return checked({ ...result, warnings, profile });
}

/** Whether a plain reply could be cut short with no sign of it. One server at maxmemory gives nothing at all. */
export function hidesWarnings(
  protocol: Connection['protocol'],
  facts: ServerFacts,
  { expands, opensCursor }: { expands?: boolean | undefined; opensCursor: boolean },
): boolean {
  if (protocol === 3) return false;
  const showsEmptiness = facts.topology === 'single' && !opensCursor;
  return expands === true || (!showsEmptiness && hasFault(facts, 'emptyAtMaxmemory'));
}

/** Whether every query runs with no write between its steps. */
export function hasNoWorkers({ workers, topology }: ServerFacts): boolean {
  return workers === 0 && topology !== 'unknown';
}

/** Whether a query can be sent to the main thread, as far as is known. Shards must wait for each other. */
export function hasMainThread(facts: ServerFacts): boolean {
  return !isSharded(facts) && facts.scripts;
}

/** A refusal changes what is known of the server, so that `hasMainThread` is false from then on. */
async function queryOnMainThread(
  connection: Connection,
  facts: ServerFacts,
  question: Question,
): Promise<Result> {
  const { command, cursorOn = connection } = question;
  try {
    const result = question.profiled
      ? await askProfiled(connection, question)
      : readAnswer(await cursorOn.send(inScript(command), question), question);
    if (facts.topology === 'unknown') connection.server.note({ topology: 'single' });
    return result;
  } catch (error) {
    const kind = errorKindOf(error);
    if (kind === 'needsOtherShards') connection.server.note({ topology: 'hidden-shards' });
    if (kind === 'scriptRefused') connection.server.note({ scripts: false });
    throw error;
  }
}

async function askPlainly(connection: Connection, facts: ServerFacts, question: Question): Promise<Result> {
  const result = readAnswer(
    await (question.cursorOn ?? connection).send(question.command, question),
    question,
  );
  const suspect = connection.protocol === 2 && result.total === 0 && hasFault(facts, 'emptyAtMaxmemory');
  return suspect ? askProfiled(connection, question) : result;
}

/** Worker threads may leave out a row that is loaded, but never one that is only matched. */
export function ask(connection: Connection, facts: ServerFacts, question: Question): Promise<Result> {
  requireEngine(facts);
  const { cursorOn, expands, onMainThread, profiled } = question;
  if (onMainThread) return queryOnMainThread(connection, facts, question);
  return profiled ||
    hidesWarnings(connection.protocol, facts, { expands, opensCursor: cursorOn !== undefined })
    ? askProfiled(connection, question)
    : askPlainly(connection, facts, question);
}
