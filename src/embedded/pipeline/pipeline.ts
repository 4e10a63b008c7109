import type { Bytes } from '../bytes';
import type { SearchIndex } from '../indexing/search-index';
import { distanceIn, findMatches } from '../matching/find-matches';
import { scorerNamed } from '../matching/scorers';
import { refuse } from '../refusal';
import { type QueryNode, walk } from '../syntax/nodes';
import { validate } from '../syntax/validate';
import { countOnly, page, sortByColumns } from './arrange';
import { type Column, Columns, type Row, type Step } from './columns';
import { queryTree } from './query-tree';
import { type Arrangement, DEFAULT_LIMIT, type Request } from './request';

/** A query's matches as rows, and the steps that follow. Nothing is read until `rows` is. */
export class Pipeline {
  readonly root: QueryNode | undefined;
  readonly steps: Step[] = [];
  readonly warnings = new Set<string>();
  /** Those of the rows after the last step so far. */
  columns: Columns;
  /** What the last sort goes by first. */
  sortColumn: Column | undefined;
  /** The matches read since it was last reset, or the number of groups. */
  total = 0;
  private readonly source: Iterable<Row>;

  constructor(
    readonly request: Request,
    readonly index: SearchIndex,
    scores: 'needed' | 'skipped',
  ) {
    const scored = scores === 'needed';
    const { definition } = index;
    this.root = queryTree(request, index);
    if (this.root) validate(this.root, definition, scores);
    this.columns = new Columns(this.steps, { definition, dialect: request.dialect });

    const aliases: Bytes[] = [];
    if (this.root)
      walk(this.root, (clause) => 'blob' in clause && clause.alias && aliases.push(clause.alias));
    for (const alias of aliases) {
      if (definition.fields.has(alias)) refuse(`Property \`${alias}\` already exists in schema`);
      this.columns.computed(alias);
    }

    const scorer = scorerNamed(request.scorer);
    const matches = findMatches(this.root, {
      index,
      scorer,
      detailed: scored || aliases.length > Number(this.root?.kind === 'knn'),
      slop: request.slop === -1 ? undefined : request.slop,
      inOrder: request.flags.has('INORDER'),
      warnings: this.warnings,
    });
    const count = (): number => this.total++;
    this.source = (function* () {
      for (const { document, hit } of matches) {
        count();
        const score = scored ? scorer.score(hit, document, index) : 0;
        yield { document, score, values: aliases.map((alias) => distanceIn(hit, alias)) };
      }
    })();
  }

  /** Adds a sort and a window. A sort with no limit keeps ten rows, and none keeps more than `most`. */
  arrange({ keys, offset, limit }: Arrangement, most = Infinity, otherwise?: (count: number) => Step): void {
    if (limit === 0) return void this.steps.push(countOnly);
    const count = Math.min(offset + (limit ?? DEFAULT_LIMIT), most);
    const columns = keys?.map(({ name, descending }) => ({
      column: this.columns.required(name),
      descending,
    }));
    this.sortColumn = columns?.[0]?.column;
    const sort = columns ? sortByColumns(columns, count) : otherwise?.(count);
    if (sort) this.steps.push(sort);
    this.steps.push(page(offset, limit ?? DEFAULT_LIMIT));
  }

  rows(): Iterator<Row> {
    return this.steps.reduce((rows, step) => step(rows), this.source)[Symbol.iterator]();
  }
}
