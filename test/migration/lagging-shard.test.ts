import { expect } from 'chai';
import { MigrationError } from 'redis-vector-orm';
import { KnownServer } from '../../src/connection/server/known-server';
import { serverError } from '../../src/connection/server-errors';
import { builtName } from '../../src/indexes/compare/canonical-definition';
import { Indexes } from '../../src/indexes/indexes';
import { synchronize } from '../../src/migration/synchronize';
import { withEntry } from '../query/intercepted';
import { expectFailure } from '../support/database';
import { intercept } from './support/intercept';
import { AGE, useSandboxes } from './support/sandbox';

describe('an index change that would lose documents, with a shard that cannot tell', () => {
  const sandbox = useSandboxes(() => 'memory://');

  /** `job` holds text, so an index that takes it for a number rejects every document. */
  async function refused(hookFor, message) {
    const box = sandbox();
    await box.fill(3);
    const [{ index: old }] = await synchronize(box.connection, [box.definition(AGE)]);
    const wanted = box.definition(AGE, { name: 'job', type: 'numeric' });
    const server = new KnownServer({ ...box.connection.server.last, topology: 'hidden-shards' });
    const shards = {
      ...intercept(box.connection, hookFor({ alias: box.name, old, next: builtName(wanted) })),
      server,
    };
    await expectFailure(synchronize(shards, [wanted]), MigrationError, message);
    expect([(await new Indexes(box.connection).info(box.name)).index, await box.count()]).to.deep.equal([
      old,
      3,
    ]);
  }
  const missing = (command) =>
    Promise.reject(serverError(`SEARCH_INDEX_NOT_FOUND Index not found: ${command[1]}`, command));

  it('is refused when the shard with those documents lacks the new index', () =>
    refused(
      ({ next }) =>
        async (command, send) => {
          if (command[1] !== next) return send();
          // FT.INFO adds up the shards that have it, and none of those has a failure.
          if (command[0] === 'FT.INFO') return withEntry(await send(), 'hash_indexing_failures', () => 0);
          return command[0] === 'FT.SEARCH' ? missing(command) : send();
        },
      /A shard lacks the new index/,
    ));

  it('is refused when a shard lacks the old index', () =>
    refused(
      ({ old }) =>
        (command, send) =>
          command[0] === 'FT.SEARCH' && command[1] === old ? missing(command) : send(),
      /3 documents/,
    ));

  it('is refused when the shard that is asked lacks the alias', () =>
    refused(
      ({ alias }) =>
        (command, send) =>
          command[0] === 'FT.INFO' && command[1] === alias ? missing(command) : send(),
      /3 documents/,
    ));

  it('is refused when the check runs out of time', () =>
    refused(
      ({ old }) =>
        async (command, send) =>
          command[0] === 'FT.SEARCH' && command[1] === old
            ? ['total_results', 0, 'results', [], 'warning', ['Timeout limit was reached']]
            : send(),
      /Cannot tell which documents/,
    ));
});
