import { setTimeout as sleep } from 'node:timers/promises';
import { QueryError } from '../../errors';
import { negate } from '../../filter/combine';
import type { FilterNode } from '../../filter/node';
import { queryText } from '../../filter/query-text';
import { slices } from '../../slices';
import { keySearch } from '../commands/search-command';
import { KEYS_AT_ONCE } from '../plan/planning';
import type { Predicate } from '../plan/steps';
import { evaluatorOf } from '../rows/evaluate';
import type { StoredDocument } from '../rows/stored-document';
import type { Run } from './operator';
import { sendSearch } from './search';

const ATTEMPTS = 200;
const LONGEST_PAUSE = 10;

async function listAmong(
  run: Run,
  { request }: Predicate,
  filter: FilterNode,
  keys: readonly string[],
): Promise<Set<string>> {
  // A stream may outlive the index that it started on.
  const index = run.context.index.last.alias;
  const { rows } = await sendSearch(
    run,
    keySearch({ ...request(), index, filter, scorer: 'DOCSCORE' }, keys),
  );
  return new Set(rows.map(({ key }) => key));
}

/** Those of the keys that the engine matches. */
export async function matchingKeys(
  run: Run,
  predicate: Predicate,
  filter: FilterNode,
  given: readonly string[],
): Promise<string[]> {
  const { connection } = run.context;
  const found: string[] = [];
  let keys = given;
  for (let attempt = 0; keys.length > 0; attempt++) {
    if (attempt === ATTEMPTS) {
      throw new QueryError(
        'PARTIAL_RESULT',
        `${JSON.stringify(keys[0])} was being saved during each of ${ATTEMPTS} attempts to read it, and worker threads ` +
          'leave such an entity out. Try again, or set search-workers to 0.',
      );
    }
    if (attempt > 2) await sleep(Math.random() * Math.min(attempt / 4, LONGEST_PAUSE));
    const inside = await listAmong(run, predicate, filter, keys);
    found.push(...inside);
    keys = predicate.asksBothWays ? keys.filter((key) => !inside.has(key)) : [];
    const outside = keys.length > 0 ? await listAmong(run, predicate, negate(filter), keys) : inside;
    keys = keys.filter((key) => !outside.has(key));
    const exist = await Promise.all(keys.map((key) => connection.send(['EXISTS', key], { key })));
    keys = keys.filter((_, at) => exist[at] === 1);
  }
  return found;
}

/** Gives a function that picks the documents that meet a filter. The engine is asked only what the client cannot decide. */
export function testerOf(
  run: Run,
  predicate: Predicate,
): (documents: readonly StoredDocument[], areStale?: boolean) => Promise<Set<string>> {
  const { filter, listed, decided, serve } = predicate;
  const evaluate = evaluatorOf(filter, {
    schema: run.context.schema,
    listed,
    canAsk: (clause) => !decided.has(clause),
  });
  return async (documents, areStale = false) => {
    const passed = new Set<string>();
    const open = new Map<string, { rest: FilterNode; keys: string[] }>();
    for (const document of documents) {
      const rest = evaluate(document);
      if (rest.kind === 'all') passed.add(document.key);
      if (rest.kind === 'all' || rest.kind === 'none') continue;
      const text = queryText(rest);
      if (!open.get(text)?.keys.push(document.key)) open.set(text, { rest, keys: [document.key] });
    }
    const asked = [...open.values()].flatMap(({ rest, keys }) => {
      const served = serve(rest, areStale ? () => false : listed);
      return [...slices(keys, KEYS_AT_ONCE)].map((some) => matchingKeys(run, predicate, served, some));
    });
    if (asked.length > 0) for (const key of (await Promise.all(asked)).flat()) passed.add(key);
    return passed;
  };
}
