import { checkPoint } from '../../codec/values/point';
import { join } from '../../filter/combine';
import { havingField } from '../../filter/fields';
import { type BuiltFilter, checkSize } from '../../filter/filter';
import { DISTANCE_UNIT } from '../../filter/operators/geo-operators';
import { refuseDropped, resolveWhere } from '../../filter/where';
import { BOOLEAN, COUNT, oneOf, POSITIVE_INTEGER, STRING } from '../../options';
import { isMultiValued, holdsStrings } from '../../schema/entity-schema';
import { includedFields } from '../results/include';
import { isSelected, type QuerySpec, type SortKey } from '../spec/spec';
import {
  checkArgument,
  checkedFor,
  checkOptions,
  DIRECTION,
  fieldOfKind,
  SCALAR_KINDS,
  SHARE,
  singleValued,
  topLevelFields,
} from '../spec/arguments';
import { QueryRunner } from './query-results';
import type {
  Direction,
  DistanceOrderOptions,
  DiversifyOptions,
  NearestOptions,
  WithinOptions,
} from '../spec/query-types';
import { textFields, textSearchFilter, type TextSearchOptions } from '../spec/text-search';
import { nearestStep, rangeStep } from '../spec/vector-steps';

const DIALECT = oneOf(2, 3, 4);
const DIVERSIFY_RULES = { lambda: SHARE, candidates: POSITIVE_INTEGER };

/** The steps of `Query`. Each checks its arguments at once, since JavaScript callers have no types. */
export class QueryBuilder extends QueryRunner {
  where(where: unknown): QueryBuilder {
    return this.#filtered(resolveWhere(this.context.schema, this.context.fields, where));
  }

  search(text: unknown, options: TextSearchOptions = {}): QueryBuilder {
    return this.#filtered(textSearchFilter(this.context, text, options)).withScores();
  }

  nearest(field: string, vector: unknown, options: NearestOptions = {}): QueryBuilder {
    return this.#with({ nearest: nearestStep(this.context.schema, field, vector, options) });
  }

  similarTo(field: string, id: unknown, options: NearestOptions = {}): QueryBuilder {
    return this.#with({ nearest: nearestStep(this.context.schema, field, id, options, 'similarTo') });
  }

  diversify(options: DiversifyOptions = {}): QueryBuilder {
    checkOptions('diversify', options, DIVERSIFY_RULES);
    return this.#with({ diversity: { ...options } });
  }

  include(references: unknown): QueryBuilder {
    return this.#with({
      includes: new Map([...(this.spec.includes ?? []), ...includedFields(this.context, references)]),
    });
  }

  within(field: string, vector: unknown, options: WithinOptions): QueryBuilder {
    const range = rangeStep(this.context.schema, field, vector, options);
    return this.#with({
      ranges: [...this.spec.ranges.filter((earlier) => earlier.field !== range.field), range],
    });
  }

  select(...properties: string[]): QueryBuilder {
    return this.#with({ projection: topLevelFields(this.context.schema, 'select', properties) });
  }

  omit(...properties: string[]): QueryBuilder {
    const { schema } = this.context;
    const omitted = topLevelFields(schema, 'omit', properties);
    return this.#with({
      projection: (this.spec.projection ?? schema.fields).filter((field) => !omitted.includes(field)),
    });
  }

  highlight(...paths: string[]): QueryBuilder {
    const { schema } = this.context;
    const named = paths.map((path) =>
      singleValued('highlight', fieldOfKind(schema, 'highlight', path, ['text'])),
    );
    return this.#with({
      highlights:
        named.length > 0
          ? named
          : textFields(schema).filter(
              (field) => !field.secret && !isMultiValued(field) && isSelected(this.spec, field),
            ),
    });
  }

  orderBy(path: string, direction: Direction = 'asc', options: { ignoreCase?: boolean } = {}): QueryBuilder {
    const field = singleValued('orderBy', fieldOfKind(this.context.schema, 'orderBy', path, SCALAR_KINDS));
    checkOptions('orderBy', options, { ignoreCase: BOOLEAN });
    // A hash's index holds a sortable string in lower case.
    const isHeldFolded =
      this.context.schema.storage === 'hash' &&
      field.sortable &&
      !(field.kind === 'tag' && field.caseSensitive);
    return this.#sorted({
      field,
      folds: !holdsStrings(field)
        ? undefined
        : isHeldFolded
          ? 'sortable'
          : options.ignoreCase
            ? 'ignoreCase'
            : undefined,
      direction: checkArgument('orderBy', 'the direction', direction, DIRECTION),
    });
  }

  orderByDistance(path: string, from: unknown, options: DistanceOrderOptions = {}): QueryBuilder {
    const step = 'orderByDistance';
    const field = singleValued(step, fieldOfKind(this.context.schema, step, path, ['geo']));
    checkOptions(step, options, { unit: DISTANCE_UNIT, direction: DIRECTION });
    const { longitude, latitude } = checkedFor(step, 'the point', () => checkPoint(from));
    const { unit = 'm', direction = 'asc' } = options;
    const filter = havingField(this.spec.filter, field);
    return this.#with({ filter }).#sorted({
      field,
      direction,
      origin: { point: { longitude, latitude }, unit },
    });
  }

  offset(count: number): QueryBuilder {
    return this.#with({ offset: checkArgument('offset', 'the count', count, COUNT) });
  }

  limit(count: number): QueryBuilder {
    return this.#with({ limit: checkArgument('limit', 'the count', count, COUNT) });
  }

  scorer(name: string): QueryBuilder {
    return this.#with({ scorer: checkArgument('scorer', 'the name', name, STRING) });
  }

  withScores(): QueryBuilder {
    return this.#with({ withScores: true });
  }

  dialect(version: number): QueryBuilder {
    return this.#with({ dialect: checkArgument('dialect', 'the version', version, DIALECT) });
  }

  timeout(milliseconds: number): QueryBuilder {
    return this.#with({ timeout: checkArgument('timeout', 'the milliseconds', milliseconds, COUNT) });
  }

  allowPartial(): QueryBuilder {
    return this.#with({ allowPartial: true });
  }

  #filtered(filter: BuiltFilter): QueryBuilder {
    if (this.context.strictFilters) refuseDropped(filter, 'strictFilters');
    return this.#with({ filter: checkSize(join('and', [this.spec.filter, filter.node])) });
  }

  #sorted(key: SortKey): QueryBuilder {
    const { order } = this.spec;
    const position = order.findIndex(({ field }) => field === key.field);
    return this.#with({ order: position < 0 ? [...order, key] : order.with(position, key) });
  }

  #with(change: Partial<QuerySpec>): QueryBuilder {
    return new QueryBuilder(this.context, { ...this.spec, ...change });
  }
}
