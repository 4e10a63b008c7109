import { expect } from 'chai';
import { Indexes } from '../../src/indexes/indexes';
import { synchronize } from '../../src/migration/synchronize';
import { Entity, Id, Numeric } from '../../src/schema/decorators';
import { registerEntities } from '../../src/schema/register';
import { schemaOf } from '../../src/schema/schema-of';
import { failureOf } from '../support/failure-of';
import { describeOnPlainRedis } from './support/backends';
import { AGE, useSandboxes } from './support/sandbox';
import { openConnection } from '../../src/database/open-connection';

function entityNamed(name: string, prefix?: string) {
  @Entity({ name, prefix })
  class Thing {
    @Id() id!: string;
    @Numeric({ optional: true, sortable: true }) age?: number;
  }
  return Thing;
}

describe('db.indexes', () => {
  const sandbox = useSandboxes();

  it('lists and describes an index by its name or class, with its failures', async () => {
    const box = sandbox();
    const Thing = entityNamed(box.name);
    await box.fill(2);
    const [change] = await synchronize(box.connection, [schemaOf(Thing).index]);
    await box.onDocument('HSET', 'bad', 'age', 'young');
    await box.connection.send([
      'FT.CREATE',
      `${box.name}-other`,
      'PREFIX',
      '1',
      `${box.name}-other:`,
      'SCHEMA',
      'a',
      'TAG',
    ]);
    const indexes = new Indexes(box.connection);
    const info = await indexes.info(Thing);
    expect(info).to.deep.include({
      name: box.name,
      index: change!.index,
      role: 'serving',
      documents: 2,
    });
    // On a cluster each replica counts the failure too.
    expect(info.failures).to.be.within(1, box.connection.clustered ? 9 : 1);
    expect(info.definition).to.deep.equal(JSON.parse(JSON.stringify(schemaOf(Thing).index)));
    expect(info.lastFailure).to.deep.equal({
      key: `${box.prefix}bad`,
      reason: "Invalid numeric value: 'young'",
    });
    const listed = (await indexes.list()).filter(({ name }) => name.startsWith(box.name));
    expect(listed.map(({ name, role }) => [name, role])).to.have.deep.members([
      [box.name, 'serving'],
      [`${box.name}-other`, 'foreign'],
    ]);
  });

  it('creates a field that is both sortable and optional', async () => {
    const box = sandbox();
    await box.onDocument('HSET', 'ageless', 'job', 'cook');
    await synchronize(box.connection, [schemaOf(entityNamed(box.name)).index]);
    expect(await box.count('ismissing(@age)')).to.equal(1);
  });

  it('keeps "car" and "carpart" apart, and refuses prefixes that overlap', async () => {
    const box = sandbox();
    await box.fill(1);
    await box.onKey('HSET', `${box.name}part:1`, 'age', '1');
    const schemas = registerEntities([entityNamed(box.name), entityNamed(`${box.name}part`)]);
    await synchronize(
      box.connection,
      schemas.map(({ index }) => index),
    );
    expect(await box.count()).to.equal(1);
    expect(() => registerEntities([entityNamed('car'), entityNamed('part', 'car:part')])).to.throw('overlap');
  });

  it('gives one error for a missing index, which says how to create it', async () => {
    const box = sandbox();
    const calls = [
      new Indexes(box.connection).info(box.name),
      box.count(),
      box.connection.send(['FT.AGGREGATE', box.name, '*']),
    ];
    const errors = await Promise.all(calls.map((call) => failureOf(call, 'INDEX_MISSING')));
    for (const { message } of errors)
      expect(message).to.equal(errors[0]!.message).and.include('db.synchronize()');
  });

  it('drops an index with its alias and record, and keeps the documents', async () => {
    const box = sandbox();
    await box.fill(1);
    await synchronize(box.connection, [box.definition(AGE)]);
    const indexes = new Indexes(box.connection);
    expect(await indexes.drop(box.name)).to.equal(true);
    await failureOf(box.count(), 'INDEX_MISSING');
    expect(await box.keys()).to.deep.equal([`${box.prefix}0`]);
    expect(await indexes.drop(box.name)).to.equal(false);
  });

  it('deletes the documents on request, rejected ones included, and no others', async () => {
    const box = sandbox();
    const prefix = `${box.name}[ab]*:`;
    await synchronize(box.connection, [{ ...box.definition(AGE), prefix }]);
    await box.onKey('HSET', `${prefix}good`, 'age', '1');
    await box.onKey('HSET', `${prefix}bad`, 'age', 'young');
    await box.onKey('HSET', `${box.name}a:other`, 'age', '1');
    await new Indexes(box.connection).drop(box.name, { deleteDocuments: true });
    expect(await box.keys()).to.deep.equal([`${box.name}a:other`]);
  });

  it("deletes only what another tool's index holds", async () => {
    const box = sandbox();
    await box.connection.send(['FT.CREATE', box.name, 'PREFIX', '1', box.prefix, 'SCHEMA', 'age', 'NUMERIC']);
    await box.fill(2);
    await box.onDocument('HSET', 'bad', 'age', 'young');
    await new Indexes(box.connection).drop(box.name, { deleteDocuments: true });
    expect(await box.keys()).to.deep.equal([`${box.prefix}bad`]);
  });

  it('takes nothing but true for deleting documents', async () => {
    await failureOf(
      new Indexes(sandbox().connection).drop('any', { deleteDocuments: 'false' as never }),
      'INVALID_OPTION',
    );
  });
});

describeOnPlainRedis('indexes with no query engine', 'server', (sandbox, url) => {
  it('says what is missing and how to get it, and writes nothing', async function () {
    const box = sandbox();
    if (await box.indexes().catch(() => undefined)) this.skip();
    const indexes = new Indexes(box.connection);
    const migrations = box.migrations({
      '1-index': { up: ({ applyIndex }) => applyIndex(box.definition(AGE)) },
    });
    const calls = [
      () => synchronize(box.connection, [box.definition(AGE)]),
      () => indexes.list(),
      () => indexes.drop(box.name),
      () => migrations.run(),
    ];
    for (const call of calls)
      expect((await failureOf(call(), 'ENGINE_MISSING')).message).to.include('Redis 8');
    expect(await box.keys()).to.deep.equal([]);
  });

  it('refuses a database other than 0 at connect', async () => {
    expect((await failureOf(openConnection({ url: `${url()}/1` }), 'INVALID_OPTION')).message).to.include(
      'database 0',
    );
  });
});
