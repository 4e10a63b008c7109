import { type Answer, double, map, type Protocol, Status } from '../answer';
import { Refusal } from '../refusal';
import { cell, type Column, type Row } from './columns';
import type { Pipeline } from './pipeline';
import { sortKeyAnswer } from './values';

/** What each row of a reply shows. */
export interface Layout {
  readonly ids: boolean;
  /** The columns that RETURN names, where it is given. */
  readonly only?: ReadonlySet<Column>;
  /** The column that WITHSORTKEYS asks for. */
  readonly sortKey?: Column | undefined;
  /** The total to report, where it is not the pipeline's own. */
  readonly total?: (counted: number) => number;
}

/** Reads a pipeline into replies, all at once or a cursor's page at a time. */
export class Results {
  done = false;
  private readonly rows: Iterator<Row>;

  constructor(
    readonly pipeline: Pipeline,
    private readonly layout: Layout,
  ) {
    this.rows = pipeline.rows();
  }

  read(count: number, protocol: Protocol): Answer {
    const { pipeline } = this;
    const reported = (): number => this.layout.total?.(pipeline.total) ?? pipeline.total;
    let row = this.next();
    // RESP2 sends the total first, so it counts only what the first row needed.
    const earlyTotal = reported();
    const printed: Answer[][] = [];
    try {
      while (row) row = printed.push(this.print(row, protocol)) < count ? this.next() : undefined;
    } catch (error) {
      // Once a row is out, an error can only end the reply.
      if (!(error instanceof Refusal)) throw error;
      pipeline.warnings.add(error.message);
    }
    const total = reported();
    const warning = Array.from(pipeline.warnings, (text) => new Status(text)).slice(-1);
    pipeline.total = 0;
    pipeline.warnings.clear();
    if (protocol === 2) return [earlyTotal, ...printed.flat()];
    return map({
      attributes: [],
      format: new Status('STRING'),
      results: printed,
      total_results: total,
      warning,
    });
  }

  private next(): Row | undefined {
    this.done = true;
    const next = this.rows.next();
    this.done = next.done === true;
    return next.done ? undefined : next.value;
  }

  private print(row: Row, protocol: Protocol): Answer[] {
    const { columns, request } = this.pipeline;
    const id = this.layout.ids ? row.document?.key : undefined;
    const score = request.flags.has('WITHSCORES') ? double(row.score, protocol) : undefined;
    const fields = request.flags.has('NOCONTENT') ? undefined : columns.print(row, this.layout.only);
    const sortkey = this.layout.sortKey && sortKeyAnswer(cell(row, this.layout.sortKey) ?? null);
    if (protocol === 3) return map({ id, score, sortkey, extra_attributes: fields, values: [] });
    return [id, score, sortkey, fields].filter((part) => part !== undefined);
  }
}
