import { existsGuard, type Guard, runAtomically } from '../../connection/atomic';
import type { Reply, Sender } from '../../connection/sender';
import { renewLists } from '../storage/renew-lists';
import type { Command, Reading, Step } from '../storage/storage';
import { commandsOf, guardsOf } from './commands';
import type { Locks } from './locks';
import type { Plan } from './plan';
import { readBackOf, resultOf } from './results';
import type { Change, Target } from './writes';

/** `overtaken`: a guard has failed. `blocked`: another write has the lock of a unique value. */
export type Outcome = 'applied' | 'overtaken' | 'blocked';

/**
 * Keeps the save of texts that need no word list to one command. Only a document that was there can hold the list
 * of a former text, and until that is removed, queries know it for stale.
 */
async function sendPlainTexts(
  sender: Sender,
  { context, key }: Target,
  set: Command,
  read: Command,
): Promise<void> {
  const { schema, connection, lastSave, storage } = context;
  const look = (through: Sender): Promise<Reply> => through.send(read, { key });
  const setting = sender.send(set, { key });
  const [reply, early] = lastSave.overwrote ? await Promise.all([setting, look(sender)]) : [await setting];
  lastSave.overwrote = storage.mayHaveOverwritten(set, reply);
  if (lastSave.overwrote && storage.showsLists(early ?? (await look(connection))))
    await renewLists(schema, connection, key);
}

/** Sends commands that need no script, if these are such. */
function sendBare(sender: Sender, target: Target, commands: readonly Step[]): Promise<unknown> | undefined {
  if (!commands.every((step): step is Command => Array.isArray(step))) return undefined;
  if (commands.length === 1) return sender.send(commands[0]!, { key: target.key });
  const look = target.context.storage.lookForLists(commands);
  return look && sendPlainTexts(sender, target, commands[0]!, look);
}

/** Sends the plan as one atomic step, under its guards, and gives each change its result. */
export async function sendPlan(sender: Sender, plan: Plan, locks?: Locks): Promise<Outcome> {
  const keys: string[] = [];
  const guards: Guard[] = locks ? [existsGuard(locks.intent, true)] : [];
  const commands: Step[] = [];
  const ends: [change: Change, reading: Reading | undefined, end: number][] = [];
  for (const state of plan) {
    keys.push(state.target.key);
    for (const guard of guardsOf(state)) guards.push(guard);
    for (const change of state.changes) {
      for (const command of commandsOf(change, state.isBlind)) commands.push(command);
      const reading = readBackOf(change);
      if (reading) commands.push(reading.read(state.target.key));
      ends.push([change, reading, commands.length]);
    }
  }
  if (locks) {
    keys.push(locks.intent);
    commands.push(['DEL', locks.intent]);
  }

  let replies: Reply[] = [];
  const bare = guards.length === 0 && commands.length > 0 && sendBare(sender, plan[0]!.target, commands);
  if (bare) await bare;
  else if (keys.length > 0) {
    const binary = plan.some(({ target }) => target.context.storage.binary);
    const outcome = await runAtomically(sender, { keys, guards, commands }, binary);
    if (!outcome.applied) return locks && outcome.guard === 0 ? 'blocked' : 'overtaken';
    replies = outcome.replies;
  }
  for (const [change, reading, end] of ends)
    change.result = resultOf(change, reading, replies[end - 1] ?? null);
  return 'applied';
}
