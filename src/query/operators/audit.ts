import { COLUMNS } from '../../connection/search/search-reply';
import { hasFault } from '../../engine/faults';
import { testsOf } from '../../filter/node';
import { slices } from '../../slices';
import { loaderOf } from '../commands/load-command';
import { aggregateCommand } from '../commands/query-expression';
import { nullListing } from '../commands/sort-pipeline';
import { asSent } from '../plan/doubts';
import { KEYS_AT_ONCE } from '../plan/planning';
import type { AuditStep, Doubt } from '../plan/steps';
import { idOf, type Match } from '../rows/match';
import { keptTo, type QuerySpec, sideSpec } from '../spec/spec';
import { listedMatches } from './aggregate';
import { noteStale } from './check';
import { matchingKeys, testerOf } from './confirm';
import { loadDocuments } from './load';
import { type Batches, Replan, type Run } from './operator';
import { send } from './send';

interface Audited {
  readonly excluded: string[];
  readonly missed: string[];
  /** Whether any suspect had a stale word list or a wrong answer, so that others may too. */
  isAlarming: boolean;
}

function among(run: Run, spec: QuerySpec, keys: readonly string[] | undefined): QuerySpec {
  return keys
    ? keptTo(
        spec,
        keys.map((key) => idOf(run.context.schema, key)),
      )
    : spec;
}

async function listSuspects(
  step: AuditStep,
  run: Run,
  doubt: Doubt,
  keys: readonly string[] | undefined,
  limit?: number,
): Promise<Match[]> {
  const { suspects: filter, nullIn } = doubt;
  if (!nullIn || keys)
    return run.read(among(run, among(run, { ...sideSpec(step.spec, filter), limit }, doubt.keys), keys));
  const { schema } = run.context;
  const [request, listing] = [{ ...step.request, filter }, nullListing(schema, nullIn, limit)];
  return listedMatches(
    listing,
    await send(run, request, aggregateCommand(schema, request, listing.steps), COLUMNS),
  );
}

/** Reads the suspects, and compares the client's test of each with the engine's answer. */
async function compare(
  step: AuditStep,
  run: Run,
  { staleOnly }: Doubt,
  suspects: readonly Match[],
  audited: Audited,
): Promise<void> {
  const { schema, connection, staleKeys } = run.context;
  const { predicate, reading, sent } = step;
  const loader = loaderOf(schema, reading, hasFault(connection.server.last, 'shortensLists'));
  const texts = testsOf(predicate.filter, 'words').flatMap(({ fields }) => fields.filter(predicate.listed));
  const test = testerOf(run, predicate);
  for (const some of slices(suspects, KEYS_AT_ONCE)) {
    const documents = (await loadDocuments(run, loader, some)).flatMap(({ document }) => document ?? []);
    const stale = new Set(documents.filter((document) => document.hasStaleList(texts)));
    const fresh = documents.filter((document) => !stale.has(document));
    for (const { key } of stale) noteStale(run, key);
    if (staleOnly) for (const { key } of fresh) staleKeys.delete(key);

    const keys = (staleOnly ? [...stale] : documents).map(({ key }) => key);
    if (keys.length === 0) continue;
    const passed = new Set([...(await test([...stale], true)), ...(await test(staleOnly ? [] : fresh))]);
    const matched = new Set(await matchingKeys(run, predicate, sent, keys));
    const wrong = keys.filter((key) => passed.has(key) !== matched.has(key));
    for (const key of wrong) (passed.has(key) ? audited.missed : audited.excluded).push(key);
    audited.isAlarming ||= wrong.length > 0 || stale.size > 0;
  }
}

async function auditAll(
  step: AuditStep,
  run: Run,
  keys: readonly string[] | undefined,
  mayStop: boolean,
): Promise<Audited> {
  const audited: Audited = { excluded: [], missed: [], isAlarming: false };
  const audit = async (doubt: Doubt): Promise<void> => {
    const sample = mayStop ? doubt.sample : undefined;
    const suspects = await listSuspects(step, run, doubt, keys, sample);
    await compare(step, run, doubt, suspects, audited);
    const isSample = sample !== undefined && (suspects.length === sample || doubt.nullIn !== undefined);
    if (isSample && audited.isAlarming) throw new Replan({ auditsAll: true });
  };
  await Promise.all(step.doubts.map(audit));
  return audited;
}

/** Finds the entities that the engine is wrong about, before anything is counted or skipped. */
// eslint-disable-next-line require-yield
export async function* audit(step: AuditStep, run: Run): Batches {
  const { excluded, missed } = await auditAll(step, run, step.keys, true);
  if (missed.length > 0) {
    const matches = await run.read(among(run, sideSpec(step.spec, asSent(step.sent)), step.keys));
    throw new Replan({
      corrections: { excluded, listed: [...new Set([...matches.map(({ key }) => key), ...missed])] },
      total: undefined,
    });
  }
  if (excluded.length > 0) throw new Replan({ corrections: { excluded } });
}

/** The same for rows that lack the fields to be tested by. A wrong one leads to an audit of all the suspects. */
export async function* spotCheck(step: AuditStep, run: Run, input: Batches): Batches {
  for await (const batch of input) {
    const keys = batch.map(({ key }) => key).filter((key) => key !== '');
    if (keys.length > 0 && (await auditAll(step, run, keys, false)).excluded.length > 0)
      throw new Replan({ auditsAll: true, corrections: undefined });
    yield batch;
  }
}
