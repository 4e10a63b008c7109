import { hasMainThread, hasNoWorkers, hidesWarnings } from '../../connection/search/ask-engine';
import { LONGEST_SCRIPTED } from '../../connection/search/query-script';
import { hasFault } from '../../engine/faults';
import { isAble } from '../../engine/versions';
import { fieldsOfTest, clausesOf, type FilterNode, mayExpand, some } from '../../filter/node';
import type { Planning } from './planning';
import type { Request } from './steps';

// A worker thread matches under the index's lock and reads documents afterwards, and leaves out an entity that
// was saved in between. So a command that reads documents goes to the main thread, or needs proof that it is whole.

const DEFAULT_SERVER_TIMEOUT = 500;
/** Without workers, newer engines take no limit for this one, and say so in a warning that can hide another. */
const LONGEST_TIMEOUT = 60_000;
/** How often shards are asked for a proof before the client does the work. */
const PROOF_ATTEMPTS = 8;
/** A script's other arguments, at the most. */
const OTHER_ARGUMENTS = 300;

export interface Needs {
  /** The documents that the server reads for the command: none, those of its rows, or those of all its matches. */
  readonly reads: 'nothing' | 'rows' | 'matches';
  /** It has a limit that the matches are likely to fill. */
  readonly mayFill?: boolean;
  /** It stops after a few rows, so that handing it to a worker would take longer than running it. */
  readonly brief?: boolean;
  /** An aggregation, whose profile shows what its loaders dropped. */
  readonly provable?: boolean;
  readonly opensCursor?: boolean;
  /** It may take longer than the server's default time limit. */
  readonly long?: boolean;
}

/** What a command asks otherwise than the query does. */
export type Change = Partial<Pick<Request, 'filter' | 'nearest' | 'ranges' | 'scorer' | 'withScores'>>;

type Isolation = Pick<Request, 'onMainThread' | 'proof'>;

const ANY_THREAD: Isolation = { onMainThread: false, proof: undefined };
const MAIN_THREAD: Isolation = { onMainThread: true, proof: undefined };

/** A save of several commands can leave an entity, for a moment, in none of the alternatives on several fields. */
function hasAlternatives(filter: FilterNode): boolean {
  const spansFields = (node: FilterNode): boolean =>
    new Set(clausesOf(node).flatMap(({ test }) => fieldsOfTest(test))).size > 1;
  return some(
    filter,
    (node) =>
      node.kind === 'raw' ||
      ((node.kind === 'or' || (node.kind === 'not' && node.child.kind === 'and')) && spansFields(node)),
  );
}

/** Undefined where the server has no way to give a whole answer to such a command. */
function isolationOf({ server, protocol, filter, findings }: Planning, needs: Needs): Isolation | undefined {
  const { reads, opensCursor = false } = needs;
  // A cursor cannot be profiled, so in RESP2 only a script shows its warnings.
  const needsScript =
    opensCursor && hidesWarnings(protocol, server, { expands: mayExpand(filter.sent), opensCursor });
  if (hasNoWorkers(server) && !needsScript) return ANY_THREAD;
  if (hasMainThread(server) && (filter.keys?.length ?? 0) < LONGEST_SCRIPTED - OTHER_ARGUMENTS) {
    // Only a script finds out whether an unknown server has shards.
    if (needs.brief || server.topology === 'unknown' || hasAlternatives(filter.sent)) return MAIN_THREAD;
    if (reads === 'nothing') return ANY_THREAD;
    return reads === 'rows' && needs.mayFill && !findings.drops
      ? { onMainThread: false, proof: 'full page' }
      : MAIN_THREAD;
  }
  if (reads === 'nothing') return ANY_THREAD;
  const canProve =
    needs.provable &&
    !findings.noProfile &&
    isAble(server, 'loaderCounts') &&
    (findings.drops ?? 0) < PROOF_ATTEMPTS;
  return canProve ? { onMainThread: false, proof: 'profile' } : undefined;
}

/**
 * RESP2 cannot warn of a timeout, so there the server's own is lifted, as it is for long work. A pattern can keep
 * the engine busy for ever, so it gets longer only once a count has shown that it expands in time.
 */
function timeoutOf(
  { spec, goal, protocol, server, findings }: Planning,
  long: boolean,
  expands: boolean,
): number | undefined {
  const { timeout, allowPartial } = spec;
  const needsTime = long || goal.scroll !== undefined || (protocol === 2 && !allowPartial);
  if (timeout === undefined && !needsTime) return undefined;
  if (timeout === undefined && expands)
    return long && findings.total !== undefined ? LONGEST_TIMEOUT : undefined;
  return timeout || (!server.workers && hasFault(server, 'capsTimeout') ? LONGEST_TIMEOUT : 0);
}

export function requestFor(planning: Planning, needs: Needs & { reads: 'nothing' }, change?: Change): Request;
export function requestFor(planning: Planning, needs: Needs, change?: Change): Request | undefined;
export function requestFor(planning: Planning, needs: Needs, change?: Change): Request | undefined {
  const isolation = isolationOf(planning, needs);
  if (!isolation) return undefined;
  const { spec, filter, index, server, findings } = planning;
  const expands = mayExpand(filter.sent);
  const timeout = timeoutOf(planning, needs.long ?? false, expands);
  const limit = timeout ?? server.timeout ?? DEFAULT_SERVER_TIMEOUT;
  const isTimed = expands && !spec.allowPartial && limit > 0;
  const profiled =
    isolation.proof === 'profile' ||
    (isTimed && findings.slow === true && !findings.noProfile && !needs.opensCursor);
  return {
    index: index.name,
    filter: change?.filter ?? filter.sent,
    nearest: change?.nearest,
    ranges: change?.ranges ?? spec.ranges,
    keys: filter.keys,
    scorer: change?.scorer,
    withScores: change?.withScores ?? false,
    dialect: spec.dialect,
    timeout,
    expansionTime: isTimed && !needs.opensCursor ? limit : undefined,
    allowPartial: spec.allowPartial,
    onMainThread: isolation.onMainThread,
    proof: isolation.proof,
    profiled,
  };
}
