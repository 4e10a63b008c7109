import { holdsFractions } from '../../codec/json/json-lists';
import { hasFault } from '../../engine/faults';
import { mayExpand } from '../../filter/node';
import type { FieldSchema } from '../../schema/entity-schema';
import { measuredStep } from '../spec/spec';
import { alwaysTested } from './checks';
import { LARGEST_REPLY, type Planning, readingOf, testedFields } from './planning';
import { type Change, type Needs, requestFor } from './request';
import type { Request, SearchStep, SortColumn } from './steps';

/** A page that the main thread finds sooner than it could hand the query to a worker. */
const BRIEF_PAGE = 25;
/** Up to this many rows, a search that needs no total stops once it has them. */
const SHORT_PAGE = 100;

/** Whether sending a field's value costs more than the steps that avoid it. */
export function isLargeVector(field: FieldSchema): boolean {
  return field.kind === 'vector' && field.dims >= 128;
}

/** RETURN rounds a hash's numbers to 12 digits, and takes a field named "as" for its keyword. */
function needsWholeHash({ kind, storedName }: FieldSchema): boolean {
  return kind === 'numeric' || kind === 'timestamp' || storedName.toUpperCase() === 'AS';
}

/** RETURN gives nothing for an empty JSON array, and in dialect 3 takes the square of a long one's length. */
function needsWholeJson(field: FieldSchema): boolean {
  return field.kind === 'vector' || holdsFractions(field) || ('array' in field && field.array);
}

/** Shards before 8.10 may ignore an offset. */
export function takesOffset({ server }: Planning): boolean {
  return (
    server.topology === 'single' || (server.topology !== 'unknown' && !hasFault(server, 'ignoresOffset'))
  );
}

/** On any shards a LIMIT changes the total of KNN. */
export function skipsOnServer(planning: Planning): boolean {
  return takesOffset(planning) && (!planning.spec.nearest || planning.server.topology === 'single');
}

/** How the engine scores the matches. Where scores give no order, the cheapest scorer keeps them in the index's. */
export function scoring(
  { spec, ranks }: Planning,
  isSorted: boolean,
): Pick<Request, 'scorer' | 'withScores'> {
  return { scorer: spec.scorer ?? (ranks || isSorted ? undefined : 'DOCSCORE'), withScores: spec.withScores };
}

export interface SearchOptions extends Partial<
  Pick<SearchStep, 'widens' | 'bounded' | 'withSortKeys' | 'most'>
> {
  readonly offset: number;
  readonly limit: number;
  readonly sort?: SortColumn | undefined;
  /** The rows come with their fields, if the server can give them whole. */
  readonly wantsContent?: boolean;
  readonly long?: boolean;
  readonly request?: Change;
}

type Content = Pick<SearchStep, 'content' | 'blanked' | 'shortens'>;

const WHOLE: Content = { content: undefined, blanked: [], shortens: false };
const NO_CONTENT: Content = { content: [], blanked: [], shortens: false };

/** What comes with each row. Nothing does where it is cheaper to read the rows by key. */
function contentOf(planning: Planning, { sort, request }: SearchOptions): Content {
  const { spec, schema, server, filter } = planning;
  if (!spec.projection && schema.storage === 'hash') return WHOLE;
  const { fields, lists, glances } = readingOf(
    planning,
    spec.projection,
    testedFields(alwaysTested(planning, false)),
  );
  const read = [...(fields ?? schema.fields), ...glances];
  const isWhole =
    !fields || lists.length > 0 || read.some(schema.storage === 'hash' ? needsWholeHash : needsWholeJson);
  if (!isWhole) return { ...NO_CONTENT, content: read };

  if (schema.storage === 'json') {
    const shortens = hasFault(server, 'shortensLists') && read.some(holdsFractions);
    const unwanted = schema.fields.some((field) => isLargeVector(field) && !read.includes(field));
    return unwanted || (shortens && read.some(isLargeVector))
      ? NO_CONTENT
      : { content: undefined, blanked: [], shortens };
  }
  // FT.AGGREGATE can load a whole hash, and write over its vectors before it replies.
  const mayBlank =
    request?.nearest && !sort && !spec.withScores && !filter.keys && server.topology === 'single';
  const blanked = mayBlank
    ? schema.fields.filter((field) => isLargeVector(field) && !read.includes(field))
    : [];
  return { content: undefined, blanked, shortens: false };
}

/** One FT.SEARCH. Undefined where the server would have to read documents to sort, and could lose some. */
export function searchStep(planning: Planning, options: SearchOptions & { sort?: undefined }): SearchStep;
export function searchStep(planning: Planning, options: SearchOptions): SearchStep | undefined;
export function searchStep(planning: Planning, options: SearchOptions): SearchStep | undefined {
  const { spec, goal, schema, server, ranks, filter, findings } = planning;
  const {
    offset,
    limit,
    sort,
    widens,
    bounded = false,
    withSortKeys = false,
    most = Infinity,
    long,
  } = options;
  const isSorted = sort !== undefined || (options.request?.nearest ?? measuredStep(spec)) !== undefined;
  const isFirstPage = offset === 0 && limit > 0 && limit <= SHORT_PAGE && widens !== 'at once';
  const stopsEarly = isFirstPage && !isSorted && !ranks && !goal.total && !findings.capped;
  const counts = !stopsEarly || mayExpand(filter.sent);

  const wanted =
    options.wantsContent && limit > 0 && limit <= LARGEST_REPLY ? contentOf(planning, options) : NO_CONTENT;
  for (const { content, blanked, shortens } of wanted === NO_CONTENT ? [wanted] : [wanted, NO_CONTENT]) {
    const reads: Needs['reads'] = sort?.loads ? 'matches' : content?.length === 0 ? 'nothing' : 'rows';
    const change = Object.assign(scoring(planning, isSorted || !counts || limit === 0), options.request);
    const request = requestFor(
      planning,
      { reads, mayFill: widens !== 'at once', brief: !counts && limit <= BRIEF_PAGE, long },
      change,
    );
    if (!request) continue;
    const nullsFirst =
      sort?.loads === true &&
      sort.direction === 'asc' &&
      schema.storage === 'json' &&
      server.topology !== 'cluster';
    return {
      kind: 'search',
      request,
      sort,
      withSortKeys: withSortKeys || nullsFirst,
      nullsFirst,
      content,
      blanked,
      shortens,
      counts,
      most,
      offset,
      limit,
      widens,
      bounded,
    };
  }
  return undefined;
}

/** Whether each row comes with the fields that the result needs. */
export function hasContent({ content, shortens }: SearchStep): boolean {
  return content?.length !== 0 && !shortens;
}
