import { hasNoWorkers } from '../../connection/search/ask-engine';
import { hasFault } from '../../engine/faults';
import { join } from '../../filter/combine';
import { ALL, conjunctsOf, type FilterNode, some, testsOf } from '../../filter/node';
import type { FieldOf } from '../../schema/entity-schema';
import { asSent } from './doubts';
import { KEYS_AT_ONCE, LARGEST_REPLY, type Planning, readingOf, type Source, testedFields } from './planning';
import { requestFor } from './request';
import { engineFilter } from './serve-filter';
import type { AuditStep, CheckStep, Doubt, Predicate, Reading, Step } from './steps';

// Where and how the client tests what the engine gives.

/** Up to this many restarts, a query starts over for any row that a writer takes away. Later only for most of a batch. */
const STRICT_ATTEMPTS = 4;

export function predicateOf(planning: Planning, filter: FilterNode): Predicate {
  const { server, filter: served } = planning;
  return {
    filter,
    listed: served.listed,
    decided: served.decided,
    serve: (rest, listed) => engineFilter(rest, planning, listed),
    // It names the keys of one batch, which a script can take.
    request: () =>
      requestFor(
        { ...planning, filter: { ...served, keys: undefined } },
        { reads: 'nothing' },
        { ranges: [] },
      ),
    asksBothWays: !hasNoWorkers(server) && hasFault(server, 'resolvesKeysEarly'),
  };
}

function listedTexts({ spec, filter }: Planning): FieldOf<'text'>[] {
  return [...new Set(testsOf(spec.filter, 'words').flatMap(({ fields }) => fields))].filter(filter.listed);
}

/** How many more rows than are wanted to ask for, once writers keep taking some away. */
export function spareRows({ findings: { conflicts = 0 } }: Planning): number {
  return conflicts < STRICT_ATTEMPTS ? 0 : 4 * conflicts;
}

export function checkStep(
  planning: Planning,
  filter: FilterNode,
  source: Pick<Source, 'everyMatch' | 'tested' | 'unsure'>,
): CheckStep {
  const { spec, goal, findings, filter: served } = planning;
  const texts = served.doubts.length > 0 ? listedTexts(planning) : [];
  const isLong =
    goal.batchSize !== undefined ||
    (source.everyMatch === true && (findings.total ?? 0) > KEYS_AT_ONCE) ||
    source.unsure ||
    (spec.limit ?? 0) > LARGEST_REPLY;
  return {
    kind: 'check',
    predicate: filter.kind === 'all' ? undefined : predicateOf(planning, filter),
    ifStale: texts.length > 0 ? predicateOf(planning, spec.filter) : undefined,
    texts,
    wasMatch: source.tested === true || (served.decided.size === 0 && served.doubts.length === 0),
    tolerance: isLong ? 1 : spareRows(planning) > 0 ? 0.5 : 0,
  };
}

export function loadStep({ server }: Planning, reading: Reading, batchSize: number): Step {
  return { kind: 'load', reading, batchSize, shortens: hasFault(server, 'shortensLists') };
}

function auditStep(planning: Planning, kind: AuditStep['kind'], doubts: readonly Doubt[]): Step[] {
  if (doubts.length === 0) return [];
  const { spec, findings } = planning;
  return [
    {
      kind,
      doubts: doubts.map((doubt) => ({
        ...doubt,
        suspects: asSent(doubt.suspects),
        sample: findings.auditsAll ? undefined : doubt.sample,
      })),
      spec,
      sent: planning.filter.sent,
      keys: planning.filter.keys,
      reading: readingOf(planning, [], testedFields(spec.filter)),
      predicate: predicateOf(planning, spec.filter),
      request: requestFor(planning, { reads: 'nothing', long: true }, { ranges: [] }),
    },
  ];
}

/** A false match shows in a row that is tested. One that is counted or skipped does not, and nor does a missed match. */
function needsAudit({ spec, goal, findings }: Planning, doubt: Doubt): boolean {
  const seesEachRow = !goal.total && !goal.grouping && spec.offset === 0 && !spec.nearest;
  return (
    doubt.misses ||
    !seesEachRow ||
    (doubt.nullIn !== undefined && spec.projection !== undefined) ||
    findings.auditsAll === true
  );
}

export function auditSteps(planning: Planning): Step[] {
  const { filter, findings } = planning;
  return findings.corrections || filter.doubts.length === 0
    ? []
    : auditStep(
        planning,
        'audit',
        filter.doubts.filter((doubt) => needsAudit(planning, doubt)),
      );
}

/** The part of the filter that is tested even on a row that the engine has just matched. */
export function alwaysTested({ spec, filter }: Planning, withDoubted: boolean): FilterNode {
  const isTested = (node: FilterNode): boolean =>
    node.kind === 'clause' &&
    (node.scopes === true || filter.decided.has(node) || (withDoubted && filter.doubted.has(node)));
  return join('and', [ALL, ...conjunctsOf(spec.filter).filter((part) => some(part, isTested))]);
}

/** The steps that give each row of the page its fields, and test it. `wasChecked`: an earlier step has tested it. */
export function rowTest(planning: Planning, source: Source, wasChecked: boolean): Step[] {
  const { spec, goal, filter, findings } = planning;
  const { projection, limit = Infinity } = spec;
  const isTested = wasChecked || source.tested === true;
  const unaudited = (doubt: Doubt): boolean =>
    !needsAudit(planning, doubt) || (doubt.sample !== undefined && !findings.auditsAll);
  const spotCheck = (): Step[] =>
    auditStep(
      planning,
      'spotCheck',
      filter.doubts.filter((doubt) => !doubt.keys && !doubt.nullIn && unaudited(doubt)),
    );

  if (source.loaded && !wasChecked) {
    if (isTested) return [];
    const isWhole = projection === undefined;
    const check = checkStep(planning, alwaysTested(planning, isWhole), source);
    return isWhole ? [check] : [...spotCheck(), { ...check, ifStale: undefined, texts: [] }];
  }
  // Ids need no second look, unless they are given out later than they were listed.
  if (projection?.length === 0 && goal.batchSize === undefined) {
    if (isTested) return [];
    if (alwaysTested(planning, false).kind === 'all') return spotCheck();
  }
  const reading = readingOf(planning, projection, testedFields(spec.filter));
  const batchSize =
    goal.batchSize ??
    Math.min(KEYS_AT_ONCE, Math.max(limit + spareRows(planning), (findings.window ?? 0) >> 2));
  return [
    loadStep(planning, reading, batchSize),
    checkStep(planning, spec.filter, { everyMatch: source.everyMatch, tested: isTested }),
  ];
}
