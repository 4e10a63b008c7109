import { expect } from 'chai';
import { Entity, Id, OrmError } from '../../../src';
import { serverError } from '../../../src/connection/server-errors';
import { database } from '../../../src/database/connect';
import { entityDefinition } from '../../../src/migration/documents/describe-fields';
import { synchronize } from '../../../src/migration/synchronize';
import { registerEntities } from '../../../src/schema/register';
import { schemaOf } from '../../../src/schema/schema-of';
import { intercept } from '../../migration/support/intercept';

/** A class with an id and these decorators, by property. */
export function shapeOf(fields, defaults = {}) {
  class Row {
    constructor() {
      Object.assign(this, defaults);
    }
  }
  for (const [property, decorate] of Object.entries({ id: Id(), ...fields }))
    decorate(Row.prototype, property);
  return Row;
}

/**
 * One process of a service, on the sandbox's server. `sent` lists its commands, and `hooks.send` may change
 * them. Without `info`, its user may not send FT.INFO.
 */
export function service(box, shape, { info = true, ...options } = {}) {
  const entity = class extends shape {};
  Entity({ name: box.name, ...options })(entity);
  const sent = [];
  const hooks = { send: (_command, forward) => forward() };
  const connection = intercept(box.connection, async (command, forward) => {
    if (!info && command[0] === 'FT.INFO')
      throw serverError("NOPERM User app has no permissions to run the 'ft.info' command", command);
    sent.push(command);
    return hooks.send(command, forward);
  });
  const db = database(connection, registerEntities([entity]), {});
  const schema = schemaOf(entity);
  const quiet = { onProgress: () => undefined };
  /** What a release that knows no copies declares. */
  const uncopied = { ...entityDefinition(schema), fields: schema.index.fields };
  return {
    db,
    sent,
    hooks,
    uncopied,
    rows: db.repository(entity),
    sync: async (more = {}) => (await db.synchronize({ ...quiet, ...more }))[0],
    syncWithoutCopies: async () => (await synchronize(box.connection, [uncopied], quiet))[0],
  };
}

/** Call inside a `describe`. The library's warnings during each test, which are then not printed. */
export function useWarnings() {
  const warnings = [];
  const { emitWarning } = process;
  beforeEach(() => {
    warnings.length = 0;
    process.emitWarning = (message, type, ...rest) =>
      type === 'RedisVectorOrmWarning' ? void warnings.push(message) : emitWarning(message, type, ...rest);
  });
  afterEach(() => void (process.emitWarning = emitWarning));
  return warnings;
}

export const idsOf = (rows) => rows.map(({ id }) => id);

/** The ids on every page of a scroll. */
export async function scrolledIds(query, limit) {
  const ids = [];
  let after;
  do {
    const { items, next } = await query.scroll({ limit, after });
    ids.push(...idsOf(items));
    after = next;
  } while (after && ids.length < 10_000);
  return ids;
}

/** A refusal is an error of the library that says how to bring the index up to date. */
export async function expectRightOrRefused(call, expected, title?) {
  let answer;
  try {
    answer = await call();
  } catch (error) {
    if (!(error instanceof OrmError)) throw error;
    return void expect(error.message, title).to.match(/synchronize|migration/);
  }
  expect(answer, title).to.deep.equal(expected);
}
