import { runsAlone } from '../../connection/search/ask-engine';
import { hasFault } from '../../engine/faults';
import type { EntityContext } from '../context';
import { asksForMarks, needsNarrowing, withNarrowed } from '../narrowing/narrow';
import { loadRows } from '../running/load-rows';
import { countMatches } from '../running/search';
import { idsOnly, keptTo, measuredStep, type QueryState, unhurried, unranked } from '../state';
import { settleVectors } from '../vectors/settle-vectors';
import { hasUnsettledText, type Reliance, type Run, settleText } from './settle-text';

/** Before Search 8.4 a worker can miss a listed key that is being saved, and `loadRows` alone makes up for that. */
async function withKeysConfirmed(context: EntityContext, state: QueryState): Promise<QueryState> {
  const facts = await context.connection.server.facts();
  if (runsAlone(facts) || !hasFault(facts, 'resolvesKeysEarly') || state.withScores) return state;
  const rows = await loadRows(context, idsOnly(state), [...state.keys!]);
  return { ...state, placed: rows.map(({ key }) => unranked(key)) };
}

/** Runs a query in the form that gives the right answer on the index that is serving. It may run more than once. */
export function settle<T>(
  context: EntityContext,
  state: QueryState,
  reliance: Reliance,
  run: Run<T>,
): Promise<T> {
  const withVectors = (sent: QueryState): Promise<T> => {
    if (measuredStep(sent) || sent.diversity) return settleVectors(context, sent, run);
    return sent.keys ? withKeysConfirmed(context, sent).then(run) : run(sent);
  };
  return withNarrowed(context, state, (narrowed) => settleText(context, narrowed, reliance, withVectors));
}

function needsSettling(context: EntityContext, state: QueryState): boolean {
  return (
    needsNarrowing(context, state) ||
    asksForMarks(state) ||
    hasUnsettledText(state) ||
    measuredStep(state) !== undefined
  );
}

/** The same for a query about some keys alone, which is all that is then looked at. */
export async function settleAmong<T>(
  context: EntityContext,
  state: QueryState,
  keys: readonly string[],
  run: Run<T>,
): Promise<T> {
  if (!needsSettling(context, state)) return run(state);
  return withNarrowed(context, keptTo(state, keys), (narrowed) => settleText(context, narrowed, 'rows', run));
}

/** That form, for work that cannot start over. A count tries it out. */
export async function settledState(context: EntityContext, state: QueryState): Promise<QueryState> {
  if (!needsSettling(context, state)) return state;
  return settle(context, state, 'rows', (sent) => countMatches(context, unhurried(sent)).then(() => sent));
}
