import { KnownServer } from '../../src/connection/server/known-server';
import { openEmbedded } from '../../src/embedded/embedded-connection';
import { synchronize } from '../../src/migration/synchronize';
import { writeContext } from '../../src/repository/create-context';
import { EntityRepository } from '../../src/repository/entity-repository';
import { schemaOf } from '../../src/schema/schema-of';
import { Product, product, range } from '../behaviour/product';
import { testEntity } from '../support/database';

/**
 * A repository on the embedded engine, behind a connection whose commands a test can watch and change.
 * It stands in for what a real server does only under load or with other settings, which `facts` name.
 */
export async function intercepted(shape, { protocol = 3, facts = {}, storage = 'hash' } = {}) {
  const engine = openEmbedded(protocol);
  const hooks = { send: (command, forward) => forward() };
  const connection = {
    protocol,
    clustered: false,
    ordered: true,
    server: new KnownServer({ ...engine.server.last, ...facts }),
    send: async (command, options) =>
      hooks.send(command, (changed = command) => engine.send(changed, options)),
    pipeline: (work) => work(connection),
    primaries: async () => [connection],
    close: () => engine.close(),
  };
  const schema = schemaOf(testEntity(shape, { storage }));
  await synchronize(engine, [schema.index]);
  const settings = { embed: undefined, strictFilters: false };
  const repository = new EntityRepository(writeContext(schema, { ...settings, connection }));
  /** The same entities, with nothing in between. */
  const direct = new EntityRepository(writeContext(schema, { ...settings, connection: engine }));
  return { repository, direct, hooks, engine, schema, server: connection.server };
}

export async function interceptedProducts(count, protocol = 3, facts = {}) {
  const opened = await intercepted(Product, { protocol, facts });
  await opened.direct.saveMany(
    range(count).map((n) => product(`p${n}`, { price: n, spot: [n, 0], body: 'fox' })),
  );
  return opened;
}

/** Changes one entry of a RESP3 map. */
export function withEntry(map, name, change) {
  const at = map.findIndex((entry) => String(entry) === name) + 1;
  return map.with(at, change(map[at]));
}
