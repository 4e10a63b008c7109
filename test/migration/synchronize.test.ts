import { expect } from 'chai';
import { KnownServer } from '../../src/connection/server/known-server';
import { openConnection } from '../../src/database/open-connection';
import { Indexes } from '../../src/indexes/indexes';
import type { MigrationProgress } from '../../src/indexes/jobs/options';
import { synchronize } from '../../src/migration/synchronize';
import type { IndexField } from '../../src/schema/index-definition';
import { eventually } from '../support/eventually';
import { failureOf } from '../support/failure-of';
import { intercept, recording } from './support/intercept';
import { AGE, JOB, useSandboxes } from './support/sandbox';
import { openCursor } from './support/streams';

const vector = (dims: number): IndexField => ({
  name: 'v',
  type: 'vector',
  dims,
  metric: 'l2',
  elementType: 'float32',
});

describe('synchronize', () => {
  const sandbox = useSandboxes();

  it('waits for the backfill, so the first search is complete', async () => {
    const box = sandbox();
    await box.fill(5000);
    const progress: MigrationProgress[] = [];
    const [change] = await synchronize(box.connection, [box.definition(AGE)], {
      onProgress: (step) => progress.push(step),
    });
    expect(await box.count()).to.equal(5000);
    expect(change).to.include({ name: box.name, action: 'created', rejected: 0 });
    expect(progress.at(-1)).to.deep.equal({
      kind: 'backfill',
      index: box.name,
      fraction: 1,
      documents: 5000,
    });
  });

  it('adds the alias only once the server reports the backfill done', async () => {
    const box = sandbox();
    let polls = 0;
    const slow = intercept(box.connection, async (command, send) => {
      const reply = await send();
      if (command[0] !== 'FT.INFO' || command[1] === box.name || ++polls > 3) return reply;
      await failureOf(box.count(), 'INDEX_MISSING');
      return (reply as string[]).map((value, i, all) => (all[i - 1] === 'indexing' ? 1 : value));
    });
    await synchronize(slow, [box.definition(AGE)]);
    expect(polls).to.be.above(3);
    expect(await box.count()).to.equal(0);
  });

  it('only reads when nothing changed, whatever the order of fields or the spelling of defaults', async () => {
    const box = sandbox();
    await synchronize(box.connection, [box.definition(AGE, JOB)]);
    const { connection, sent } = recording(box.connection);
    const same = {
      ...box.definition({ ...JOB, separator: ',' } as IndexField, { ...AGE, sortable: false } as IndexField),
      language: 'english',
    };
    expect((await synchronize(connection, [same]))[0]).to.include({ action: 'unchanged' });
    expect(sent).to.satisfy((names: string[]) =>
      names.every((name) => /^(GET|FT\.INFO|FT\._LIST)$/.test(name)),
    );
  });

  it('gives the full count after every command of a change, and keeps the documents', async () => {
    const box = sandbox();
    await box.fill(300);
    await synchronize(box.connection, [box.definition(AGE)]);
    const counts = new Set<number>();
    const watched = intercept(box.connection, async (_, send) => {
      const reply = await send();
      counts.add(await box.count());
      return reply;
    });
    const [change] = await synchronize(watched, [box.definition(AGE, JOB)]);
    expect([...counts]).to.deep.equal([300]);
    expect(change).to.deep.include({ action: 'replaced', changes: ['add the tag field "job"'] });
    expect(await box.count('@job:{cook}')).to.equal(300);
    expect(await box.indexes()).to.deep.equal([change!.index]);
    expect(await box.ownKeys()).to.deep.equal([box.indexKey]);
  });

  it('notices a change to an option that FT.INFO leaves out', async () => {
    const box = sandbox();
    const tuned = (efRuntime: number) => box.definition({ ...vector(2), efRuntime } as IndexField);
    await synchronize(box.connection, [tuned(20)]);
    const [change] = await synchronize(box.connection, [tuned(50)]);
    expect(change!.changes).to.deep.equal(['change efRuntime of "v" from 20 to 50']);
    expect((await new Indexes(box.connection).info(box.name)).definition).to.deep.equal(tuned(50));
  });

  it('makes each change once when five callers start together', async () => {
    const box = sandbox();
    await box.fill(100);
    for (const [definition, action] of [
      [box.definition(AGE), 'created'],
      [box.definition(AGE, JOB), 'replaced'],
    ] as const) {
      const calls = Array.from({ length: 5 }, async () => {
        const [change] = await synchronize(box.connection, [definition]);
        expect(await box.count()).to.equal(100);
        return change!.action;
      });
      expect((await Promise.all(calls)).filter((done) => done !== 'unchanged')).to.deep.equal([action]);
    }
    expect(await box.indexes()).to.have.length(1);
  });

  it("does not wait for, or undo, a newer deployment's change", async () => {
    const box = sandbox();
    await synchronize(box.connection, [box.definition(AGE)]);
    const actions: string[] = [];
    const newer = intercept(box.connection, async (command, send) => {
      const reply = await send();
      if (command[0] === 'FT.CREATE')
        actions.push((await synchronize(box.connection, [box.definition(AGE)]))[0]!.action);
      return reply;
    });
    await synchronize(newer, [box.definition(AGE, JOB)]);
    expect(actions).to.deep.equal(['unchanged']);
    expect(await box.count('@job:{cook}')).to.equal(0);
  });

  it('gives the serving index to a primary that joined the cluster later, and drops it nowhere', async () => {
    const box = sandbox();
    const [old, joined] = [
      await openConnection({ url: 'memory://' }),
      await openConnection({ url: 'memory://' }),
    ];
    const [first] = await synchronize(old, [box.definition(AGE)]);
    // Like a cluster, it sends a change of an index to every node, and fails if one of them does.
    const fanOut = intercept(old, async (command, send) => {
      if (/^FT\.(CREATE|ALIASUPDATE|DROPINDEX)/.test(command[0]!)) await joined.send(command);
      return send();
    });
    const { connection, sent } = recording({
      ...fanOut,
      server: new KnownServer({ ...old.server.last, topology: 'cluster' }),
      primaries: async () => [joined, old],
    });
    const [change] = await synchronize(connection, [box.definition(AGE)]);
    expect(change!.changes).to.deep.equal(['add the index to the primaries that lack it']);
    expect((await new Indexes(joined).info(box.name)).index).to.equal(first!.index);
    expect(sent).not.to.include('FT.DROPINDEX');
    await Promise.all([old.close(), joined.close()]);
  });

  describe('with a stream open', () => {
    it('keeps the old index until the stream ends', async () => {
      const box = sandbox();
      await box.fill(5000);
      const [first] = await synchronize(box.connection, [box.definition(AGE)]);
      const readOn = await openCursor(box);
      let polls = 0;
      const watched = intercept(box.connection, (command, send) => {
        if (command[0] === 'FT.INFO' && command[1] === first!.index) polls++;
        return send();
      });
      const changing = synchronize(watched, [box.definition(AGE, JOB)], { drainTimeout: 50_000 });
      await eventually(() => expect(polls).to.be.above(1));
      expect(await readOn()).to.equal(5000);
      const [change] = await changing;
      expect(await box.indexes()).to.deep.equal([change!.index]);
    });

    it('does not fail a short one either, whose rows a cluster has already gathered', async () => {
      const box = sandbox();
      await box.fill(20);
      await synchronize(box.connection, [box.definition(AGE)]);
      const readOn = await openCursor(box);
      await synchronize(box.connection, [box.definition(AGE, JOB)], {
        drainTimeout: 0,
        onProgress: () => {},
      });
      expect(await readOn()).to.equal(20);
    });

    it('leaves the old index to the next call when the stream outlasts the wait', async () => {
      const box = sandbox();
      await box.fill(5000);
      await synchronize(box.connection, [box.definition(AGE)]);
      const readOn = await openCursor(box);
      const progress: MigrationProgress[] = [];
      await synchronize(box.connection, [box.definition(AGE, JOB)], {
        drainTimeout: 0,
        onProgress: (step) => progress.push(step),
      });
      expect(progress.at(-1)).to.have.property('message').that.includes('Streams still read the old index');
      expect(await readOn()).to.equal(5000);
      expect(await box.indexes()).to.have.length(2);
      await synchronize(box.connection, [box.definition(AGE, JOB)]);
      expect(await box.indexes()).to.have.length(1);
    });
  });

  describe('when documents would drop out', () => {
    it('stops before the move, names keys and the reason, and leaves the old index serving', async () => {
      const box = sandbox();
      for (let id = 0; id < 7; id++)
        await box.onDocument('HSET', id, 'v', Buffer.from(Float32Array.of(id, 1).buffer));
      const [first] = await synchronize(box.connection, [box.definition(vector(2))]);
      const record = await box.onKey('GET', box.indexKey);
      const error = await failureOf(
        synchronize(box.connection, [box.definition(vector(3))]),
        'MIGRATION_FAILED',
      );
      expect(error.message)
        .to.include('7 documents')
        .and.include(`"${box.prefix}`)
        .and.match(/size 8/);
      expect(await box.count()).to.equal(7);
      expect(await box.indexes()).to.deep.equal([first!.index]);
      expect(await box.onKey('GET', box.indexKey)).to.equal(record);
    });

    it('compares documents, not counts', async () => {
      const box = sandbox();
      await box.onDocument('HSET', 'old-only', 'age', '1', 'size', 'large');
      await box.onDocument('HSET', 'new-only', 'age', 'young', 'size', '2');
      await synchronize(box.connection, [box.definition(AGE)], { onProgress: () => {} });
      const next = box.definition({ name: 'size', type: 'numeric' });
      const error = await failureOf(synchronize(box.connection, [next]), 'MIGRATION_FAILED');
      expect(error.message).to.include(`1 document ("${box.prefix}old-only")`);
    });

    it('goes on when the old index rejected them too, under a writer that adds and deletes', async () => {
      const box = sandbox();
      await box.fill(50);
      await synchronize(box.connection, [box.definition(AGE)]);
      await box.onDocument('HSET', 'bad', 'age', 'young');
      let turn = 0;
      const busy = intercept(box.connection, async (command, send) => {
        if (command[0] === 'FT.SEARCH') await box.onDocument('DEL', turn);
        await box.onDocument('HSET', `new-${turn++}`, 'age', '1');
        return send();
      });
      expect((await synchronize(busy, [box.definition(AGE, JOB)]))[0]).to.include({
        action: 'replaced',
        rejected: 0,
      });
    });

    it('switches with allowRejected, and warns', async () => {
      const box = sandbox();
      await box.fill(3);
      await synchronize(box.connection, [box.definition(AGE)]);
      const progress: MigrationProgress[] = [];
      const next = box.definition({ name: 'job', type: 'numeric' });
      const [change] = await synchronize(box.connection, [next], {
        allowRejected: true,
        onProgress: (step) => progress.push(step),
      });
      expect(change).to.include({ action: 'replaced', rejected: 3 });
      expect(progress.at(-1)).to.have.property('message').that.includes('does not take 3 documents');
    });

    it('creates a first index over documents that it cannot take, with a process warning', async () => {
      const box = sandbox();
      await box.fill(2);
      await box.onDocument('HSET', 'bad', 'age', 'young');
      const { emitWarning } = process;
      const warnings: unknown[] = [];
      process.emitWarning = (warning: unknown) => void warnings.push(warning);
      const [change] = await synchronize(box.connection, [box.definition(AGE)]).finally(
        () => (process.emitWarning = emitWarning),
      );
      expect(change).to.include({ action: 'created', rejected: 1 });
      expect(String(warnings)).to.include(`"${box.prefix}bad"`).and.include('young');
    });

    it('refuses a new prefix until the documents are there too', async () => {
      const box = sandbox();
      await box.fill(2);
      await synchronize(box.connection, [box.definition(AGE)]);
      const moved = { ...box.definition(AGE), prefix: `${box.name}-v2:` };
      await box.onKey('HSET', `${moved.prefix}0`, 'age', '0');
      const error = await failureOf(synchronize(box.connection, [moved]), 'MIGRATION_FAILED');
      expect(error.message)
        .to.include(`1 document ("${box.prefix}1")`)
        .and.include(`prefix "${moved.prefix}"`);
      await box.onKey('HSET', `${moved.prefix}1`, 'age', '1');
      await synchronize(box.connection, [moved], { onProgress: () => {} });
      expect(await new Indexes(box.connection, { entities: [moved] }).info(box.name)).to.deep.include({
        documents: 2,
        definition: { ...moved, name: `${box.name}@${moved.prefix}` },
      });
    });

    it('refuses a new storage, and warns of it in a first index', async () => {
      const box = sandbox();
      await box.fill(2);
      const json = { ...box.definition(AGE), storage: 'json' } as const;
      await synchronize(box.connection, [box.definition(AGE)]);
      const error = await failureOf(synchronize(box.connection, [json]), 'MIGRATION_FAILED');
      expect(error.message).to.include('2 documents').and.include('only json documents');
      await new Indexes(box.connection).drop(box.name);
      expect((await synchronize(box.connection, [json], { onProgress: () => {} }))[0]).to.include({
        rejected: 2,
      });
    });

    it('stops when the server ran out of memory in the backfill', async () => {
      const box = sandbox();
      const [first] = await synchronize(box.connection, [box.definition(AGE)]);
      const full = intercept(box.connection, async (command, send) => {
        const reply = await send();
        if (command[0] !== 'FT.INFO' || [box.name, first!.index].includes(command[1]!)) return reply;
        return [...(reply as string[]), 'Index Errors', ['background indexing status', 'OOM failure']];
      });
      const error = await failureOf(synchronize(full, [box.definition(AGE, JOB)]), 'MIGRATION_FAILED');
      expect(error.message).to.include('maxmemory');
      expect(await box.indexes()).to.deep.equal([first!.index]);
    });
  });

  describe('refusals', () => {
    const wrong: [string, object, string][] = [
      ['a prefix with no colon', { prefix: 'car' }, 'prefix must be'],
      ["the library's own prefix", { prefix: 'redis-vector-orm:x:' }, 'prefix must be'],
      ['no fields', { fields: [] }, 'at least one field'],
      ['an unknown type', { fields: [{ name: 'a', type: 'number' }] }, 'type must be one of'],
      ['a misspelt option', { fields: [{ ...AGE, sortabel: true }] }, 'no option "sortabel"'],
      ['a vector with no dims', { fields: [{ ...vector(2), dims: undefined }] }, 'dims is required'],
      [
        "another algorithm's option",
        { fields: [{ ...vector(2), algorithm: 'flat', m: 8 }] },
        'no option "m"',
      ],
    ];
    for (const [title, patch, message] of wrong) {
      it(`refuses ${title}`, async () => {
        const box = sandbox();
        const error = await failureOf(
          synchronize(box.connection, [{ ...box.definition(AGE), ...patch }]),
          'INVALID_SCHEMA',
        );
        expect(error.message).to.include(message);
      });
    }

    it('leaves nothing behind when the server refuses the definition', async () => {
      const box = sandbox();
      await failureOf(synchronize(box.connection, [box.definition(AGE, AGE)]), 'SERVER_ERROR');
      expect(await box.keys()).to.deep.equal([]);
    });

    it('refuses a misspelt option', async () => {
      await failureOf(
        synchronize(sandbox().connection, [], { allowRejects: true } as object),
        'INVALID_OPTION',
      );
    });
  });
});
