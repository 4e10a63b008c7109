import type { Arguments } from '../arguments';
import type { Bytes } from '../bytes';
import type { SearchIndex } from '../indexing/search-index';
import { refuse, unsupported } from '../refusal';
import { walk } from '../syntax/nodes';
import { sortByScore } from './arrange';
import { Pipeline } from './pipeline';
import {
  type Arrangement,
  DEFAULT_LIMIT,
  generalOptions,
  MAX_SEARCH_RESULTS,
  newRequest,
  parseLimit,
  parseProjection,
  queryOptions,
} from './request';
import { Results } from './results';

/** With no total to give, Redis 8.0 drops any sort but one by a number, unless the query has words or KNN. */
function sortsWithoutCounting({ root, index }: Pipeline, { keys }: Arrangement): boolean {
  let sorts = keys !== undefined && index.definition.fields.get(keys[0]!.name)?.type === 'NUMERIC';
  if (root) walk(root, (clause) => (sorts ||= 'text' in clause || clause.kind === 'knn'));
  return sorts;
}

/** Reads the arguments of FT.SEARCH after the index's name. */
export function planSearch(args: Arguments, index: SearchIndex): Results {
  const request = newRequest(args);
  const { flags } = request;
  const arrangement: Arrangement = { offset: 0 };
  let returned: [path: Bytes, name: Bytes][] | undefined;
  const legacy = (name: string): never => unsupported(`FT.SEARCH ${name}: write it in the query`);
  args.options({
    ...generalOptions(request, args),
    ...queryOptions(request, args),
    FILTER: legacy,
    GEOFILTER: legacy,
    WITHSORTKEYS: (name) => flags.add(name),
    RETURN: (name) => (returned = parseProjection(args.list(name))),
    LIMIT: () => parseLimit(args, arrangement, MAX_SEARCH_RESULTS),
    SORTBY(option) {
      if (arrangement.keys) refuse('Multiple SORTBY steps are not allowed');
      const name = args.next(option);
      arrangement.keys = [{ name, descending: !args.accept('ASC') && args.accept('DESC') }];
    },
  });
  args.end();
  if (returned?.length === 0) flags.add('NOCONTENT');

  const { keys, offset, limit = DEFAULT_LIMIT } = arrangement;
  const pipeline = new Pipeline(request, index, flags.has('WITHSCORES') || !keys ? 'needed' : 'skipped');
  // Dialect 4 stops at the end of the page unless it is asked for the total.
  const counts = flags.has('WITHCOUNT') || (request.dialect < 4 && !flags.has('WITHOUTCOUNT'));
  if (counts || sortsWithoutCounting(pipeline, arrangement)) {
    pipeline.arrange(arrangement, MAX_SEARCH_RESULTS, sortByScore);
  } else {
    pipeline.arrange({ offset, limit });
  }
  const { columns } = pipeline;
  const only = returned && new Set(returned.map(([path, name]) => columns.load(path, name)));
  if (!only && !flags.has('NOCONTENT')) columns.loadAll();

  const total = counts
    ? undefined
    : (counted: number): number => Math.min(limit, Math.max(0, counted - offset));
  const sortKey = flags.has('WITHSORTKEYS') ? pipeline.sortColumn : undefined;
  return new Results(pipeline, { ids: true, only, total, sortKey });
}
