import type { Argument } from '../../connection/connection';
import { replyText } from '../../connection/reply';
import { requireEngine } from '../../connection/server/facts';
import { COUNT, POSITIVE_INTEGER, rule } from '../../options';
import type { Values } from '../../schema/entity-schema';
import { aggregate, type GroupOrder } from '../aggregation/aggregate';
import { type FacetCount, facetCounts } from '../aggregation/facets';
import { parameterArguments, queryExpression } from '../commands/query-expression';
import type { EntityContext } from '../context';
import { withIdsAsKeys } from '../narrowing/ids';
import { fuse } from '../ranking/fusion';
import type { RawHit } from '../reading/hit-reader';
import { addIncludes } from '../reading/include';
import { firstCommand, hitBatches, type Matches } from '../running/find-matches';
import { KEYS_AT_ONCE } from '../running/load-rows';
import { countMatches } from '../running/search';
import { asQueryError } from '../running/send-query';
import { scroll } from '../scrolling/scroll';
import { settle, settledState } from '../settling/settle';
import type { Reliance, Run } from '../settling/settle-text';
import { idsOnly, type QueryState } from '../state';
import { findNeighbours } from '../vectors/neighbours';
import { hasUnknownVector, resolveVectors } from '../vectors/resolve-vectors';
import { checkOptions, fieldOfKind, invalidStep, SCALAR_KINDS, singleValued } from './arguments';
import type { FuseOptions, Page, ScrollOptions, ScrollPage } from './query-types';
import { withPlaceholderVectors, withWindowK } from './vector-steps';

/** A batch is in memory whole. */
const LARGEST_BATCH = 10_000;
const BATCH_SIZE = rule(
  `a whole number from 1 to ${LARGEST_BATCH}`,
  (value) => POSITIVE_INTEGER.accepts(value) && Number(value) <= LARGEST_BATCH,
);

function printArgument(argument: Argument): string {
  if (typeof argument !== 'string') return `<${argument.length} bytes>`;
  return /^[\w.@$:+-]+$/.test(argument) ? argument : `"${argument}"`;
}

/** The methods of `Query` that end a chain. */
export class QueryRunner {
  constructor(
    protected readonly context: EntityContext,
    protected readonly state: QueryState,
  ) {}

  async all(): Promise<Values[]> {
    return (await this.#find(this.state)).hits.map(({ entity }) => entity);
  }

  async hits(): Promise<RawHit[]> {
    return (await this.#find(this.state)).hits;
  }

  async first(): Promise<Values | null> {
    const limit = Math.min(1, this.state.limit ?? 1);
    return (await this.#find({ ...withWindowK(this.state), limit })).hits[0]?.entity ?? null;
  }

  async count(): Promise<number> {
    return this.#run(this.state, 'totals', (state) => countMatches(this.context, state));
  }

  async ids(): Promise<string[]> {
    return (await this.#find({ ...idsOnly(this.state), includes: undefined })).hits.map(({ id }) => id);
  }

  async page(window: { offset?: number; limit?: number } = {}): Promise<Page<Values>> {
    checkOptions('page', window, { offset: COUNT, limit: COUNT });
    const { offset = this.state.offset, limit = this.state.limit } = window;
    const { hits, total } = await this.#find({ ...this.state, offset, limit }, 'totals');
    return { items: hits.map(({ entity }) => entity), total };
  }

  async scroll(options: ScrollOptions = {}): Promise<ScrollPage<Values>> {
    const page = await scroll(this.context, this.state, options);
    if (this.state.includes) await addIncludes(this.context, this.state, page.items);
    return page;
  }

  async *stream(options: { batchSize?: number } = {}): AsyncIterableIterator<Values> {
    checkOptions('stream', options, { batchSize: BATCH_SIZE });
    const { context, state } = this;
    // The k nearest are found in one step anyway.
    if (state.nearest) return yield* await this.all();
    const settled = await settledState(context, await resolveVectors(context, state));
    for await (const hits of hitBatches(context, settled, options.batchSize ?? KEYS_AT_ONCE)) {
      for (const { entity } of await this.#included(hits)) yield entity;
    }
  }

  async fuse(options: FuseOptions<Values>): Promise<RawHit[]> {
    return this.#included(await fuse(this.context, this.state, options));
  }

  async aggregate(measures: unknown): Promise<Values | undefined> {
    return (
      await this.#run(this.state, 'totals', (state) => aggregate(this.context, state, [], measures))
    )[0];
  }

  groupBy(...paths: string[]): { aggregate(measures: unknown, order?: GroupOrder): Promise<Values[]> } {
    if (paths.length === 0) throw invalidStep('groupBy', 'name at least one field.');
    const keys = [...new Set(paths)].map((path) =>
      singleValued('groupBy', fieldOfKind(this.context.schema, 'groupBy', path, SCALAR_KINDS)),
    );
    return {
      aggregate: async (measures, order) =>
        this.#run(this.state, 'totals', (state) => aggregate(this.context, state, keys, measures, order)),
    };
  }

  async facets(...paths: string[]): Promise<Record<string, FacetCount[]>> {
    const fields = paths.map((path) => fieldOfKind(this.context.schema, 'facets', path, ['tag', 'bool']));
    return this.#run(this.state, 'totals', async (state) => {
      const counted = fields.map(
        async (field) => [field.path, await facetCounts(this.context, state, field)] as const,
      );
      return Object.fromEntries(await Promise.all(counted));
    });
  }

  toCommand(): Argument[] {
    return this.#command(this.state);
  }

  toString(): string {
    return this.#command(withPlaceholderVectors(this.state)).map(printArgument).join(' ');
  }

  async explain(): Promise<string> {
    return this.#run(this.state, 'rows', (state) => this.#explain(state));
  }

  async #explain(state: QueryState): Promise<string> {
    const { schema } = this.context;
    const command = [
      'FT.EXPLAIN',
      schema.name,
      queryExpression(schema, state),
      ...parameterArguments(state),
      'DIALECT',
      String(state.dialect),
    ];
    const { connection } = this.context;
    try {
      requireEngine(await connection.server.facts());
      return replyText(await connection.send(command));
    } catch (error) {
      throw asQueryError(this.context, error);
    }
  }

  #command(state: QueryState): Argument[] {
    return firstCommand(this.context, withIdsAsKeys(this.context.schema, withWindowK(state)));
  }

  #run<T>(given: QueryState, reliance: Reliance, run: Run<T>): Promise<T> {
    const state = withWindowK(given);
    const settled = (ready: QueryState): Promise<T> => settle(this.context, ready, reliance, run);
    return hasUnknownVector(state) ? resolveVectors(this.context, state).then(settled) : settled(state);
  }

  async #find(state: QueryState, reliance: Reliance = 'rows'): Promise<Matches> {
    const found = await this.#run(state, reliance, (settled) => findNeighbours(this.context, settled));
    if (state.includes) await this.#included(found.hits);
    return found;
  }

  async #included(hits: RawHit[]): Promise<RawHit[]> {
    if (this.state.includes)
      await addIncludes(
        this.context,
        this.state,
        hits.map(({ entity }) => entity),
      );
    return hits;
  }
}
