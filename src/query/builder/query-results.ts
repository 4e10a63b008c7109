import type { Argument } from '../../connection/connection';
import { COUNT, POSITIVE_INTEGER, rule } from '../../options';
import type { Values } from '../../schema/entity-schema';
import type { EntityContext } from '../context';
import { KEYS_AT_ONCE, LARGEST_REPLY } from '../plan/planning';
import { aggregate, type FacetCount, facets, type GroupOrder } from '../results/groups';
import { countHits, findHits, type RawHit, streamHits } from '../results/hits';
import { describePlan, explain, printCommand, toCommand } from '../results/inspect';
import { scroll } from '../results/scroll';
import {
  checkOptions,
  fieldOfKind,
  invalidStep,
  notSecret,
  SCALAR_KINDS,
  singleValued,
} from '../spec/arguments';
import { fused } from '../spec/fusion';
import type { FuseOptions, Page, QueryPlan, ScrollOptions, ScrollPage } from '../spec/query-types';
import { idsOnly, type QuerySpec } from '../spec/spec';
import { withWindowK } from '../spec/vector-steps';

/** A batch is in memory whole. */
const BATCH_SIZE = rule(
  `a whole number from 1 to ${LARGEST_REPLY}`,
  (value) => POSITIVE_INTEGER.accepts(value) && Number(value) <= LARGEST_REPLY,
);

const entityOf = ({ entity }: RawHit): Values => entity;

/** The methods of `Query` that end a chain. */
export class QueryRunner {
  constructor(
    protected readonly context: EntityContext,
    protected readonly spec: QuerySpec,
  ) {}

  async all(): Promise<Values[]> {
    return (await findHits(this.context, withWindowK(this.spec))).hits.map(entityOf);
  }

  async hits(): Promise<RawHit[]> {
    return (await findHits(this.context, withWindowK(this.spec))).hits;
  }

  async first(): Promise<Values | null> {
    const limit = Math.min(1, this.spec.limit ?? 1);
    const { hits } = await findHits(this.context, withWindowK({ ...withWindowK(this.spec), limit }));
    return hits[0]?.entity ?? null;
  }

  async count(): Promise<number> {
    const spec = { ...idsOnly(withWindowK(this.spec)), order: [], offset: 0, limit: 0, withScores: false };
    return await countHits(this.context, spec);
  }

  async ids(): Promise<string[]> {
    return (await findHits(this.context, idsOnly(withWindowK(this.spec)))).hits.map(({ id }) => id);
  }

  async page(window: { offset?: number; limit?: number } = {}): Promise<Page<Values>> {
    checkOptions('page', window, { offset: COUNT, limit: COUNT });
    const { offset = this.spec.offset, limit = this.spec.limit } = window;
    const { hits, total } = await findHits(this.context, withWindowK({ ...this.spec, offset, limit }), {
      total: true,
    });
    return { items: hits.map(entityOf), total };
  }

  scroll(options: ScrollOptions = {}): Promise<ScrollPage<Values>> {
    return scroll(this.context, this.spec, options);
  }

  async *stream(options: { batchSize?: number } = {}): AsyncIterableIterator<Values> {
    checkOptions('stream', options, { batchSize: BATCH_SIZE });
    // The k nearest are found in one step anyway.
    if (this.spec.nearest) return yield* await this.all();
    for await (const hits of streamHits(this.context, this.spec, options.batchSize ?? KEYS_AT_ONCE))
      for (const { entity } of hits) yield entity;
  }

  async fuse(options: FuseOptions<Values>): Promise<RawHit[]> {
    return (await findHits(this.context, fused(this.context, this.spec, options))).hits;
  }

  async aggregate(measures: unknown): Promise<Values | undefined> {
    return (await aggregate(this.context, this.spec, [], measures))[0];
  }

  groupBy(...paths: string[]): { aggregate(measures: unknown, order?: GroupOrder): Promise<Values[]> } {
    if (paths.length === 0) throw invalidStep('groupBy', 'name at least one field.');
    const keys = [...new Set(paths)].map((path) =>
      notSecret(
        'groupBy',
        singleValued('groupBy', fieldOfKind(this.context.schema, 'groupBy', path, SCALAR_KINDS)),
      ),
    );
    return { aggregate: (measures, order) => aggregate(this.context, this.spec, keys, measures, order) };
  }

  async facets(...paths: string[]): Promise<Record<string, FacetCount[]>> {
    const fields = paths.map((path) =>
      notSecret('facets', fieldOfKind(this.context.schema, 'facets', path, ['tag', 'bool'])),
    );
    return facets(this.context, this.spec, fields);
  }

  toCommand(): Argument[] {
    return toCommand(this.context, withWindowK(this.spec));
  }

  toString(): string {
    return printCommand(this.context, withWindowK(this.spec));
  }

  explain(): Promise<string> {
    return explain(this.context, withWindowK(this.spec));
  }

  plan(): Promise<QueryPlan> {
    return describePlan(this.context, withWindowK(this.spec));
  }
}
