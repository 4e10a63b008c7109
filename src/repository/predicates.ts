import { defaultOf } from '../codec/instance';
import { prepareField } from '../codec/prepared-field';
import type { Reply } from '../connection/connection';
import { clausesOf, fieldsOfTest } from '../filter/node';
import { queryText } from '../filter/query-text';
import { evaluatorOf } from '../query/rows/evaluate';
import type { StoredDocument } from '../query/rows/stored-document';
import { keysMatching } from '../query/run/run';
import type { QuerySpec } from '../query/spec/spec';
import type { WriteContext } from './context';
import type { Changes } from './storage';

/** Says which entities match, given each key's reply to `readFilterable`. */
export type Predicate = (seen: ReadonlyMap<string, Reply>) => Promise<string[]>;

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
function candidatesOf(
  context: WriteContext,
  spec: QuerySpec,
): (seen: ReadonlyMap<string, Reply>) => StoredDocument[] {
  const { schema, storage } = context;
  const defaults = testedDefaults(context, spec);
  const hasDefaults = defaults.some((value) => value !== undefined);
  const evaluate =
    hasDefaults && evaluatorOf(spec.filter, { schema, listed: ({ analyse }) => analyse, canAsk: () => true });
  return (seen) =>
    [...seen].flatMap(([key, reply]) => {
      const stored = storage.filterable(key, reply, []);
      if (!stored || !evaluate) return stored ?? [];
      const filled = evaluate(storage.filterable(key, reply, defaults)!);
      return filled.kind === 'all' || queryText(filled) === queryText(evaluate(stored)) ? stored : [];
    });
}

/** Tests each entity, and asks the engine what the client cannot decide. */
export function withEngine(context: WriteContext, spec: QuerySpec): Predicate {
  const candidates = candidatesOf(context, spec);
  return (seen) => keysMatching(context, spec, candidates(seen));
}

/** For a server that runs no query, and a filter that the client can decide alone. */
export function inClient(context: WriteContext, spec: QuerySpec): Predicate {
  const candidates = candidatesOf(context, spec);
  const evaluate = evaluatorOf(spec.filter, {
    schema: context.schema,
    listed: () => false,
    canAsk: () => false,
  });
  return (seen) =>
    Promise.resolve(
      candidates(seen).flatMap((document) => (evaluate(document).kind === 'all' ? document.key : [])),
    );
}
