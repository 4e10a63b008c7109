import { errorKindOf } from '../../connection/search/error-kinds';
import { QueryError, ServerError } from '../../errors';
import type { EntityContext } from '../context';
import { Replan } from '../operators/operator';
import { ALGORITHM_COUNT } from '../plan/index-view';
import type { Findings, Known } from '../plan/known';
import type { QuerySpec } from '../spec/spec';

/** How often writers may take a query's rows away before it gives up. */
const MOST_CONFLICTS = 40;

/** What was found out about the matches holds for one form of the filter, and for one state of the data. */
const ABOUT_MATCHES: Findings = {
  total: undefined,
  bound: undefined,
  ranges: undefined,
  corrections: undefined,
};

function refusesProfile(error: unknown): boolean {
  return (
    error instanceof ServerError && /^(NOPERM|ERR ACL|ERR unknown command).*ft\.profile/i.test(error.reply)
  );
}

/** What the refusal of an attribute or an option says of an index that the server describes no differently. */
function aboutIndex(error: unknown, { nearest }: QuerySpec, { findings }: Known): Findings | undefined {
  const kind = errorKindOf(error);
  const text = String(error);
  if (kind === 'indexDropped') return findings.drops ? undefined : { drops: 1 };
  if (kind === 'unknownField' && /INDEX(MISSING|EMPTY)/.test(text))
    return findings.unmarked ? undefined : { unmarked: true };
  if (kind === 'unknownField' && /__(words|value|case)_/.test(text))
    return findings.bare ? undefined : { bare: true };
  const tried = findings.algorithmsTried ?? 0;
  const isUsers = (nearest?.options.efRuntime ?? nearest?.options.searchWindowSize) !== undefined;
  return kind === 'vectorOption' && !isUsers && tried < ALGORITHM_COUNT
    ? { algorithmsTried: tried + 1 }
    : undefined;
}

async function findingsFrom(
  context: EntityContext,
  error: unknown,
  spec: QuerySpec,
  known: Known,
): Promise<Findings | undefined> {
  const { findings, server } = known;
  if (error instanceof Replan) return { ...(error.findings.conflicts && ABOUT_MATCHES), ...error.findings };
  if (refusesProfile(error)) return findings.noProfile ? undefined : { noProfile: true };
  switch (
    error instanceof QueryError && error.code === 'INDEX_MISSING' ? 'indexMissing' : errorKindOf(error)
  ) {
    case 'scriptRefused':
    case 'needsOtherShards':
      return context.connection.server.last === server ? undefined : {};
    case 'resultCap':
      return (findings.capped ?? 0) < 3 ? { capped: (findings.capped ?? 0) + 1 } : undefined;
    case 'cursorLimit':
      return findings.noCursor ? undefined : { noCursor: true };
    case 'expansionCap':
      return findings.patternsCapped ? undefined : { ...ABOUT_MATCHES, patternsCapped: true };
    case 'missingValue':
      return findings.inClient ? undefined : { inClient: true };
    case 'indexMissing':
    case 'indexDropped':
    case 'unknownField':
    case 'vectorOption': {
      const found = (await context.index.refresh()) === known.index ? aboutIndex(error, spec, known) : {};
      return found && { ...ABOUT_MATCHES, ...found };
    }
    default:
      return undefined;
  }
}

/** What is known after a run has ended with this error. It throws the error on if that leads to no other plan. */
export async function learnFrom(
  context: EntityContext,
  error: unknown,
  spec: QuerySpec,
  known: Known,
): Promise<Findings> {
  const found = await findingsFrom(context, error, spec, known);
  if (!found) throw error;
  if ((found.conflicts ?? 0) > MOST_CONFLICTS) {
    const message = `Other writers took the matches of ${known.schema.name} away faster than they could be read. Try again.`;
    throw new QueryError('PARTIAL_RESULT', message);
  }
  return { ...known.findings, ...found };
}
