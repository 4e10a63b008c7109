import { scanKeys } from '../../connection/scan-keys';
import { askAlone, runsAlone } from '../../connection/search/ask-engine';
import { COLUMNS } from '../../connection/search/search-reply';
import { unless } from '../../connection/search/troubles';
import { hasFault } from '../../engine/faults';
import { QueryError, ServerError } from '../../errors';
import { aggregateCommand, canAggregate, everyKeySteps, withCursor } from '../commands/aggregate-command';
import type { EntityContext } from '../context';
import { rowsOf } from '../running/aggregate-rows';
import { among, batchSizeFor, slices } from '../running/load-rows';
import { searchKeys } from '../running/search';
import { answer, questionFor } from '../running/send-query';
import { type Match, measuredStep, type QueryState, unhurried } from '../state';
import { matchesOfAggregation, matchesOfSearch } from './match';

/** A cursor's page has no cap, and one that holds every row leaves no cursor open. */
const WHOLE_PAGE = 2 ** 31 - 1;

async function listAsGroups(context: EntityContext, state: QueryState): Promise<Match[] | undefined> {
  if (!canAggregate(state)) return undefined;
  const { connection, schema } = context;
  const [cursorOn = connection] = await connection.primaries();
  const facts = await connection.server.facts();
  const command = aggregateCommand(
    context,
    state,
    withCursor(everyKeySteps(schema, state), WHOLE_PAGE),
    facts,
  );
  const asked = askAlone(connection, facts, { ...questionFor(state, command, COLUMNS), cursorOn });
  const result = await answer(context, state, asked.catch(unless('cursorLimit', 'resultCap')));
  return result && matchesOfAggregation(schema, state, rowsOf(result));
}

function tooMany({ schema }: EntityContext, fix: string, cause?: unknown): QueryError {
  return new QueryError(
    'LIMIT_EXCEEDED',
    `${schema.name} has more matches than search-max-search-results lets this server list. Narrow the query, or ${fix}.`,
    { cause },
  );
}

/** SCAN gives every key that stays, and the engine says which of them match. */
async function listByScan(context: EntityContext, state: QueryState): Promise<Match[]> {
  const { connection, schema } = context;
  const facts = await connection.server.facts();
  if (!runsAlone(facts) && facts.topology !== 'single' && hasFault(facts, 'resolvesKeysEarly'))
    throw tooMany(context, 'use Redis 8.4 or later, whose shards can be read by SCAN beside writers');
  const { nearest } = state;
  // KNN measures for a range too, which under INKEYS leaves out some distances on Search 8.0.
  const measured = measuredStep(state);
  const matches = new Map<string, Match>();
  try {
    for await (const keys of scanKeys(connection, schema.prefix, schema.storage)) {
      for (const some of slices(keys, batchSizeFor(state))) {
        const each = measured && { ...measured, options: { k: some.length, policy: 'adhoc' as const } };
        const { rows } = await searchKeys(context, { ...state, nearest: each }, among(some));
        for (const match of matchesOfSearch(schema, rows)) matches.set(match.key, match);
      }
    }
  } catch (error) {
    if (error instanceof ServerError && error.reply.startsWith('NOPERM'))
      throw tooMany(context, 'give this user +scan', error);
    throw error;
  }
  const found = [...matches.values()];
  return nearest ? found.sort((a, b) => a.distance! - b.distance!).slice(0, nearest.options.k) : found;
}

/** Every match in no order, on a server whose searches and sorts stop at fewer rows than that. */
export async function listPastCaps(context: EntityContext, given: QueryState): Promise<Match[]> {
  const state = unhurried(given);
  return (await listAsGroups(context, state)) ?? listByScan(context, state);
}
