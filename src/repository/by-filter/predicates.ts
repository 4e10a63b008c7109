import { defaultOf } from '../../codec/instance';
import { prepareField } from '../../codec/prepared-field';
import { clausesOf, fieldsOfTest, some } from '../../filter/node';
import { queryText } from '../../filter/query-text';
import { evaluatorOf } from '../../query/rows/evaluate';
import { keysMatching } from '../../query/run/run';
import { outerField } from '../../query/spec/arguments';
import type { QuerySpec } from '../../query/spec/spec';
import type { FieldSchema } from '../../schema/entity-schema';
import type { WriteContext } from '../context';
import type { Changes } from '../storage/storage';
import type { Predicate } from '../write/writes';

/** The defaults that a read would give the fields that the filter tests. */
function testedDefaults({ schema, storage }: WriteContext, { filter }: QuerySpec): Changes {
  const tested = new Set(clausesOf(filter).flatMap(({ test }) => fieldsOfTest(test).map(({ path }) => path)));
  return schema.fields.map((field) => {
    const value = tested.has(field.path) && field.kind !== 'vector' ? defaultOf(schema, field) : undefined;
    return value === undefined || value === null ? undefined : storage.encode(prepareField(field), value);
  });
}

/**
 * An entity that an older release wrote may lack a field that reads give a default for. The index knows nothing
 * of that, so this leaves out the entities that their defaults take out of the filter.
 */
function predicateOf(context: WriteContext, spec: QuerySpec, matching: Predicate['matching']): Predicate {
  const { schema } = context;
  const { filter } = spec;
  const defaults = testedDefaults(context, spec);
  const hasDefaults = defaults.some((value) => value !== undefined);
  const evaluate =
    hasDefaults && evaluatorOf(filter, { schema, listed: ({ analyse }) => analyse, canAsk: () => true });
  const tested = clausesOf(filter).flatMap(({ test }) =>
    fieldsOfTest(test).map((field) => outerField(schema, field)),
  );
  const mayTest = ({ kind, optional }: FieldSchema): boolean =>
    kind !== 'stored' && (kind !== 'vector' || optional);
  return {
    fields: some(filter, ({ kind }) => kind === 'raw') ? schema.fields.filter(mayTest) : [...new Set(tested)],
    candidate(snapshot) {
      const stored = snapshot.document([]);
      if (!evaluate) return stored;
      const filled = evaluate(snapshot.document(defaults));
      return filled.kind === 'all' || queryText(filled) === queryText(evaluate(stored)) ? stored : undefined;
    },
    matching,
  };
}

/** Tests each entity, and asks the engine what the client cannot decide. */
export function withEngine(context: WriteContext, spec: QuerySpec): Predicate {
  return predicateOf(context, spec, (candidates) => keysMatching(context, spec, candidates));
}

/** For a server that runs no query, and a filter that the client can decide alone. */
export function inClient(context: WriteContext, spec: QuerySpec): Predicate {
  const evaluate = evaluatorOf(spec.filter, {
    schema: context.schema,
    listed: () => false,
    canAsk: () => false,
  });
  return predicateOf(context, spec, (candidates) =>
    Promise.resolve(candidates.filter((document) => evaluate(document).kind === 'all').map(({ key }) => key)),
  );
}
