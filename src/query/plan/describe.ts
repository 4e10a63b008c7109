import type { Column, Request, SortColumn, Step } from './steps';

// A plan's steps in words. They name fields and numbers of rows, and never a value.

function where({ onMainThread, proof }: Request): string {
  if (onMainThread) return ", on the server's main thread";
  return proof === 'profile' ? ', with a profile to prove that no row was dropped' : '';
}

function from({ loads }: Column): string {
  return loads ? 'read from each match' : 'held in the index';
}

function sortedBy(columns: readonly SortColumn[]): string {
  return columns
    .map((column) => `${column.field.path} ${column.direction} (${from(column)})`)
    .join(', then ');
}

function rows({
  offset,
  limit,
  widens,
}: {
  offset: number;
  limit: number;
  widens: string | undefined;
}): string {
  if (widens === 'at once') return 'every match';
  return offset > 0 ? `${limit} matches after the first ${offset}` : `the first ${limit} matches`;
}

export function describeStep(step: Step): string {
  switch (step.kind) {
    case 'audit':
      return 'read the entities that the index may be wrong about, and correct the matches';
    case 'spotCheck':
      return 'read the rows that the index may be wrong about';
    case 'count':
      return `count the matches${where(step.request)}`;
    case 'findBound':
      return `find the ${step.search.sort?.field.path} at which the page ends, and search only up to there`;
    case 'listRange':
      return `list the nearest by ${step.range.field.path}, and use them in place of the range unless they are many`;
    case 'search': {
      const { request, sort, content, counts } = step;
      const nearest = request.nearest ? ` among the ${request.nearest.options.k} nearest` : '';
      const order = sort ? ` by ${sortedBy([sort])}` : '';
      const keys = request.keys ? ` of ${request.keys.length} keys` : '';
      return `search${keys} for ${rows(step)}${nearest}${order}, ${content?.length === 0 ? 'keys only' : 'with their fields'}${counts ? '' : ', with no total'}${where(request)}`;
    }
    case 'aggregate':
      return `sort on the server by ${[sortedBy(step.columns), step.byKey ? 'id' : ''].filter(Boolean).join(', then ')}, for the keys of ${rows(step)}${where(step.request)}`;
    case 'cursor':
      return `list every match's key through a cursor${where(step.request)}`;
    case 'groupOnServer':
      return `group on the server${[...step.columns].map(([{ path }, column]) => `, ${path} ${from(column)}`).join('')}${where(step.request)}`;
    case 'scan':
      return "scan the entity's keys, and keep those that match";
    case 'keys':
      return `start from ${step.matches.length} known keys`;
    case 'fuse':
      return `run ${step.spec.fusion?.rankings.length} rankings, and merge them`;
    case 'exclude':
      return `leave out ${step.keys.size} keys`;
    case 'load':
      return `load ${step.reading.fields?.map(({ path }) => path).join(', ') ?? 'each entity'} by key`;
    case 'check':
      return step.predicate ? 'test each row against the filter' : 'drop the rows that have gone';
    case 'closeTie':
      return 'order ties by id';
    case 'sort':
      return `sort in the client by ${step.order.map(({ field }) => field.path).join(', ') || (step.by === 'key' ? 'id' : 'rank')}`;
    case 'after':
      return 'drop the rows up to the token';
    case 'skip':
    case 'take':
      return `${step.kind} ${step.count}`;
    case 'tally':
      return 'count in the client';
    case 'unload':
      return 'keep only the keys';
    case 'group':
      return 'group in the client';
    case 'measure':
      return `measure ${step.nearest.field.path} in the client`;
    case 'diversify':
      return `choose ${step.k} that differ from each other`;
    case 'refill':
      return 'make up for expired keys among the nearest';
    case 'escapeTrap':
      return 'measure every match if the search is caught among equal vectors';
  }
}
