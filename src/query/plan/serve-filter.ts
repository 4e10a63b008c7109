import { QueryError } from '../../errors';
import { join, makeOptional, mapClauses } from '../../filter/combine';
import { ALL, type ClauseNode, conjunctsOf, type FilterNode, some } from '../../filter/node';
import type { EntitySchema } from '../../schema/entity-schema';
import type { Listed } from '../rows/evaluate-words';
import { formOf } from './clause-form';
import { doubtsAbout, type SentClause } from './doubts';
import { hasWordList } from './index-view';
import type { Known } from './known';
import type { Doubt } from './steps';

/** A filter, split into what the engine is asked and what is left to the client. */
export interface ServedFilter {
  readonly sent: FilterNode;
  /** Only these keys can match. */
  readonly keys: readonly string[] | undefined;
  /** These keys cannot, though the engine may say so. */
  readonly excluded: readonly string[];
  /** The clauses that the client must test on every row, as the index cannot answer them. */
  readonly decided: ReadonlySet<ClauseNode>;
  readonly doubts: readonly Doubt[];
  /** The clauses that those doubts are about. */
  readonly doubted: ReadonlySet<ClauseNode>;
  readonly listed: Listed;
}

const namesIds = (node: FilterNode): boolean => node.kind === 'clause' && node.test?.kind === 'ids';

/** The ids that a node names, if it does nothing else. */
function idsOf(node: FilterNode): readonly string[] | undefined {
  if (node.kind === 'clause') return node.test?.kind === 'ids' ? node.test.ids : undefined;
  const lists = node.kind === 'or' ? node.children.map(idsOf) : [undefined];
  return lists.every((ids) => ids !== undefined) ? lists.flat() : undefined;
}

/** Turns what the filter asks of every match's id into keys, which needs no id in the index. */
function splitIds(
  filter: FilterNode,
  schema: EntitySchema,
): Pick<ServedFilter, 'keys' | 'excluded'> & { rest: FilterNode } {
  if (!some(filter, namesIds)) return { rest: filter, keys: undefined, excluded: [] };
  let kept: Set<string> | undefined;
  const excluded = new Set<string>();
  const others = conjunctsOf(filter).filter((node) => {
    const keys = idsOf(node.kind === 'not' ? node.child : node)?.map((id) => schema.prefix + id);
    if (keys && node.kind === 'not') for (const key of keys) excluded.add(key);
    else if (keys) kept = new Set(keys.filter((key) => kept?.has(key) ?? true));
    return !keys;
  });
  const rest = join('and', [ALL, ...others]);
  if (!schema.indexesId && some(rest, namesIds)) {
    throw new QueryError(
      'INVALID_QUERY',
      `${schema.name}.${schema.idProperty} stands beside another field inside an or, a not or an optional, which needs the id in the index. ` +
        'Declare it with @Id({ indexed: true }), or join it to the rest with and.',
    );
  }
  return kept
    ? { rest, keys: [...kept].filter((key) => !excluded.has(key)), excluded: [] }
    : { rest, keys: undefined, excluded: [...excluded] };
}

/** The filter as the engine is asked, where the client decides nothing: for what is left after its own test. */
export function engineFilter(filter: FilterNode, known: Known, listed: Listed): FilterNode {
  return mapClauses(filter, (given, negated) => {
    const form = formOf(given, { ...known, findings: { ...known.findings, patternsCapped: false } }, listed);
    if (!('wide' in form)) return form;
    return negated ? form.narrow : form.wide;
  });
}

function corrected(served: ServedFilter, { findings: { corrections } }: Known, ranks: boolean): ServedFilter {
  if (!corrections) return served;
  const { listed, excluded } = corrections;
  const out = new Set([...served.excluded, ...excluded]);
  const keys = (listed ?? served.keys)?.filter((key) => !out.has(key));
  // The engine must not turn the listed keys away, but may still score them.
  const sent = !listed ? served.sent : ranks ? makeOptional(served.sent) : ALL;
  return { ...served, sent, keys, excluded: keys ? [] : [...out] };
}

export function serveFilter(filter: FilterNode, known: Known, ranks: boolean): ServedFilter {
  const { rest, keys, excluded } = splitIds(filter, known.schema);
  const listed: Listed = (field) => hasWordList(field, known);
  const decided = new Set<ClauseNode>();
  const clauses: SentClause[] = [];
  const sent = mapClauses(rest, (given, negated) => {
    const form = formOf(given, known, listed);
    if ('wide' in form) {
      decided.add(given);
      return negated ? form.narrow : form.wide;
    }
    if (form.kind === 'clause' && form.test) clauses.push({ given, sent: form, negated });
    return form;
  });
  const { doubts, doubted } = doubtsAbout(sent, clauses, known, listed);
  return corrected({ sent, keys, excluded, decided, doubts, doubted, listed }, known, ranks);
}
