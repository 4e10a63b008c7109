import type { Argument } from '../../connection/connection';
import { replyText } from '../../connection/reply';
import { requireEngine } from '../../connection/server/facts';
import { COUNT, POSITIVE_INTEGER, rule } from '../../options';
import type { Values } from '../../schema/entity-schema';
import { aggregate, type GroupOrder } from '../aggregation/aggregate';
import { checkOptions, fieldOfKind, invalidStep, SCALAR_KINDS, singleValued } from './arguments';
import type { EntityContext } from '../context';
import { KEYS_AT_ONCE } from '../running/load-rows';
import { findMatches, firstCommand, hitBatches, type Matches } from '../running/find-matches';
import { type FacetCount, facetCounts } from '../aggregation/facets';
import { fuse } from '../ranking/fusion';
import type { RawHit } from '../reading/hit-reader';
import { parameterArguments, queryExpression } from '../commands/query-expression';
import type { FuseOptions, Page } from './query-types';
import { countMatches } from '../running/search';
import { asQueryError } from '../running/send-query';
import { type Reliance, settle, settledState } from '../settling/settle';
import { idsOnly, type QueryState } from '../state';
import { embedVectors, hasTextVector, withPlaceholderVectors } from './vector-steps';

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
    return (
      (await this.#find({ ...this.state, limit: Math.min(1, this.state.limit ?? 1) })).hits[0]?.entity ?? null
    );
  }

  async count(): Promise<number> {
    return this.#run(this.state, 'totals', (state) => countMatches(this.context, state));
  }

  async ids(): Promise<string[]> {
    return (await this.#find(idsOnly(this.state))).hits.map(({ id }) => id);
  }

  async page(window: { offset?: number; limit?: number } = {}): Promise<Page<Values>> {
    checkOptions('page', window, { offset: COUNT, limit: COUNT });
    const { offset = this.state.offset, limit = this.state.limit } = window;
    const { hits, total } = await this.#find({ ...this.state, offset, limit }, 'totals');
    return { items: hits.map(({ entity }) => entity), total };
  }

  async *stream(options: { batchSize?: number } = {}): AsyncIterableIterator<Values> {
    checkOptions('stream', options, { batchSize: BATCH_SIZE });
    const { context, state } = this;
    // The k nearest are found in one step anyway.
    const batches = state.nearest
      ? [(await this.#find(state)).hits]
      : hitBatches(
          context,
          await settledState(context, await embedVectors(context, state)),
          options.batchSize ?? KEYS_AT_ONCE,
        );
    for await (const hits of batches) {
      for (const { entity } of hits) yield entity;
    }
  }

  fuse(options: FuseOptions<Values>): Promise<RawHit[]> {
    return fuse(this.context, this.state, options);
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
    return firstCommand(this.context, this.state);
  }

  toString(): string {
    return firstCommand(this.context, withPlaceholderVectors(this.state)).map(printArgument).join(' ');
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

  #run<T>(state: QueryState, reliance: Reliance, run: (state: QueryState) => Promise<T>): Promise<T> {
    const settled = (ready: QueryState): Promise<T> => settle(this.context, ready, reliance, run);
    return hasTextVector(state) ? embedVectors(this.context, state).then(settled) : settled(state);
  }

  #find(state: QueryState, reliance: Reliance = 'rows'): Promise<Matches> {
    return this.#run(state, reliance, (settled) => findMatches(this.context, settled));
  }
}
