import { hasFault } from '../../engine/faults';
import { ServerError } from '../../errors';
import type { Argument, Connection, Reply, Sender, SendOptions } from '../connection';
import { replyList, replyText } from '../reply';
import { isSharded, requireEngine, type ServerFacts } from '../server/facts';
import { serverError } from '../server-errors';
import { inScript, LONGEST_SCRIPTED } from './query-script';
import { isName, readResult, type Result, type RowLayout, valueNamed } from './search-reply';
import { troubleIn, troubleOf, unless } from './troubles';

/** One FT.SEARCH or FT.AGGREGATE. */
export interface Question extends SendOptions {
  readonly command: readonly Argument[];
  readonly layout: RowLayout;
  /** Whether the caller must hear that a prefix matched too many terms. */
  readonly expands?: boolean;
  /** The node that will hold the cursor, for a command that opens one. */
  readonly cursorOn?: Sender;
}

/** In the words that RESP3 has for it. */
const COORDINATOR_FULL = 'Coordinator failed to execute the query due to insufficient memory';

function profileWarnings(reply: Reply | undefined): string[] {
  if (!Array.isArray(reply)) return [];
  return reply.flatMap((item, at) =>
    isName(item, 'Warning')
      ? [reply[at + 1] ?? []].flat().map(String).filter(troubleIn)
      : profileWarnings(item),
  );
}

/** At maxmemory the result says nothing of the matches, so no caller may take it for a partial one. */
function checked(result: Result, { command }: Question): Result {
  if (result.warnings.length === 0) return result;
  const noMemory = result.warnings.find((warning) => troubleIn(warning) === 'memory');
  if (noMemory) throw serverError(noMemory, command);
  return { ...result, warnings: result.warnings.filter((warning) => troubleIn(warning) !== 'timeoutCapped') };
}

/** Reads the reply to a question, or to a read of its cursor. */
export function readAnswer(reply: Reply, question: Question): Result {
  const { command, layout, cursorOn } = question;
  if (!cursorOn) return checked(readResult(reply, layout), question);
  const [page, id] = replyList(reply);
  const cursor = replyText(id);
  try {
    return checked({ ...readResult(page, layout), cursor }, question);
  } catch (error) {
    if (cursor !== '0') cursorOn.send(['FT.CURSOR', 'DEL', command[1] ?? '', cursor]).catch(() => undefined);
    throw error;
  }
}

/** In RESP2 only a profile carries warnings. */
async function askProfiled(connection: Connection, question: Question): Promise<Result> {
  const [name = '', index = '', ...rest] = question.command;
  const command = ['FT.PROFILE', index, String(name).slice('FT.'.length), 'LIMITED', 'QUERY', ...rest];
  const [page, profile] = replyList(await connection.send(command, question));
  const warnings = [...new Set(profileWarnings(profile))];
  // A coordinator at maxmemory asks no shard, and gives no other sign.
  const shards = Array.isArray(profile) ? valueNamed(profile, 'Shards') : undefined;
  if (warnings.length === 0 && Array.isArray(shards) && shards.length === 0) warnings.push(COORDINATOR_FULL);
  return checked({ ...readResult(page, question.layout), warnings }, question);
}

/** Whether a plain reply could be cut short with no sign of it. One server at maxmemory gives nothing at all. */
function hidesWarnings(connection: Connection, facts: ServerFacts, question: Question): boolean {
  if (connection.protocol === 3) return false;
  const showsEmptiness = facts.topology === 'single' && !question.cursorOn;
  return question.expands === true || (!showsEmptiness && hasFault(facts, 'emptyAtMaxmemory'));
}

async function askOnce(connection: Connection, facts: ServerFacts, question: Question): Promise<Result> {
  if (hidesWarnings(connection, facts, question)) return askProfiled(connection, question);
  const { command, cursorOn = connection } = question;
  const result = readAnswer(await cursorOn.send(command, question), question);
  const suspect = connection.protocol === 2 && result.total === 0 && hasFault(facts, 'emptyAtMaxmemory');
  return suspect ? askProfiled(connection, question) : result;
}

/** Asks in the ordinary way. Worker threads may leave out a row that is loaded, but never one that is only matched. */
export async function ask(connection: Connection, facts: ServerFacts, question: Question): Promise<Result> {
  requireEngine(facts);
  // A query that waits for a thread can outlive the index that its alias led to.
  const result = await askOnce(connection, facts, question).catch(unless('indexDropped'));
  return result ?? askOnce(connection, facts, question);
}

/** Whether every query runs with no write between its steps. */
export function runsAlone({ workers, topology }: ServerFacts): boolean {
  return workers === 0 && topology !== 'unknown';
}

/** Asks so that no write comes between the query's steps. Gives undefined where the server has no way to. */
export async function askAlone(
  connection: Connection,
  facts: ServerFacts,
  question: Question,
): Promise<Result | undefined> {
  const { command, cursorOn } = question;
  // A cursor cannot be profiled.
  if (runsAlone(facts) && !(cursorOn && hidesWarnings(connection, facts, question)))
    return ask(connection, facts, question);
  requireEngine(facts);
  if (isSharded(facts) || !facts.scripts || command.length > LONGEST_SCRIPTED) return undefined;
  try {
    const result = readAnswer(await (cursorOn ?? connection).send(inScript(command), question), question);
    if (facts.topology === 'unknown') connection.server.note({ topology: 'single' });
    return result;
  } catch (error) {
    const trouble = error instanceof ServerError && troubleOf(error);
    if (trouble === 'needsOtherShards') connection.server.note({ topology: 'hidden-shards' });
    else if (trouble === 'scriptRefused') connection.server.note({ scripts: false });
    else throw error;
    return undefined;
  }
}
