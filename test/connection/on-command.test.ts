import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { AsyncLocalStorage } from 'node:async_hooks';
import { once } from 'node:events';
import { expect } from 'chai';
import { connect, Id, OrmError, Tag, Text, Vector } from 'redis-vector-orm';
import { inScript } from '../../src/connection/search/query-script';
import { commandText } from '../../src/connection/tracing/command-text';
import { CommandWatch } from '../../src/connection/tracing/command-watch';
import { cleanupAfterEach } from '../support/cleanup';
import { expectFailure, failure, openRepository, STORAGES, TEST_URL } from '../support/database';

class Note {
  @Id() id!: string;
  @Tag({ optional: true }) topic?: string;
  @Text() body!: string;
  @Vector({ dims: 1536 }) meaning!: number[];
}

const meaning = Array.from({ length: 1536 }, (_, at) => 0.123456 + at);
const note = (id) => ({ id, body: `First line\n${'and so on '.repeat(500)}`, meaning });

describe('onCommand', () => {
  const later = cleanupAfterEach();

  async function watched(storage, options = {}) {
    const events = [];
    const opened = await openRepository(
      Note,
      { storage },
      { onCommand: (event) => events.push(event), ...options },
    );
    later(opened.dispose);
    return { ...opened, events };
  }

  for (const storage of STORAGES) {
    it(`shows writes, reads and queries with their entity, on one line and without vectors, ${storage}`, async () => {
      const { repository, name, events } = await watched(storage, { namespace: 'watched' });
      expect(events.find((event) => event.name === 'FT.CREATE').entity).to.equal(name);
      events.length = 0;
      await repository.insert(note('a'));
      await repository.saveMany([note('b'), note('c')]);
      await repository.findById('c');
      await repository.query().where({ topic: 'tax' }).nearest('meaning', meaning, { k: 2 }).all();

      const textOf = (wanted) => events.find((event) => event.name === wanted && event.entity === name).text;
      expect(textOf('EVAL')).to.include(`EVAL { check EXISTS watched:${name}:a; `).and.include('First line');
      expect(textOf(storage === 'hash' ? 'HGETALL' : 'JSON.GET')).to.include(` watched:${name}:c`);
      expect(textOf('FT.SEARCH')).to.include('@topic:{tax}').and.include('<6144 bytes>');
      for (const id of 'bc')
        expect(events.some(({ text }) => text.includes(`${name}:${id} `))).to.equal(true);
      for (const { text, duration } of events) {
        expect(text)
          .to.have.length.below(2002)
          .and.not.match(/123456|\n|redis\.call/);
        expect(duration).to.be.within(0, 60_000);
      }
    });
  }

  it('gets the error that the caller gets', async () => {
    const { repository, raw, events } = await watched('hash');
    await raw('SET', 'taken', 'text');
    later(() => raw('DEL', 'taken'));
    const error = await failure(repository.findById('taken'));
    expect(events.at(-1)).to.include({ name: 'HGETALL', error });
    expect(events.at(-2)).to.include({ name: 'SET', error: undefined });
  });

  it('publishes the same to a diagnostics channel, with or without onCommand', async () => {
    const { db, events } = await watched('hash');
    const plain = await connect({ url: TEST_URL });
    later(() => plain.close());
    const published = [];
    const collect = (event) => published.push(event);
    subscribe('redis-vector-orm:command', collect);
    await db.command(['PING']);
    await plain.command(['ping', 'again']);
    unsubscribe('redis-vector-orm:command', collect);
    await plain.command(['PING']);
    expect(published).to.have.length(2);
    expect(published[0]).to.equal(events.at(-1));
    expect(published[1]).to.include({ name: 'PING', text: 'ping again', entity: undefined });
  });

  for (const [kind, onCommand] of Object.entries({
    throws: () => expect.fail('broken logger'),
    rejects: async () => expect.fail('broken logger'),
  })) {
    it(`warns of a listener that ${kind}, and the command succeeds`, async () => {
      const warning = once(process, 'warning');
      const db = await connect({ url: TEST_URL, onCommand });
      later(() => db.close());
      expect(await db.command(['PING'])).to.equal('PONG');
      expect((await warning)[0].message).to.match(/onCommand failed.*broken logger/);
    });
  }

  it('runs in the asynchronous context of each call', async () => {
    const request = new AsyncLocalStorage();
    const seen = [];
    const db = await connect({
      url: TEST_URL,
      onCommand: ({ text }) => seen.push(`${request.getStore()}: ${text}`),
    });
    later(() => db.close());
    await Promise.all(['a', 'b'].map((name) => request.run(name, () => db.command(['PING', name]))));
    expect(seen).to.have.members(['a: PING a', 'b: PING b']);
  });

  it('refuses what is not a function', async () => {
    await expectFailure(
      connect({ url: TEST_URL, onCommand: true as never }),
      OrmError,
      /onCommand must be a function/,
    );
  });

  it('names a query in a script as the query, and no entity whose name merely starts alike', async () => {
    const events = [];
    const watch = new CommandWatch(
      (event) => events.push(event),
      [{ name: 'car', prefix: 'car:', index: { name: 'car' } }],
    );
    for (const index of ['car', 'carpart'])
      await watch.follow(inScript(['FT.SEARCH', index, '*']), async () => null);
    expect(events.map(({ name, entity, text }) => [name, entity, text])).to.deep.equal([
      ['FT.SEARCH', 'car', 'FT.SEARCH car *'],
      ['FT.SEARCH', undefined, 'FT.SEARCH carpart *'],
    ]);
  });

  it('leaves out passwords, lists of numbers and control characters', () => {
    const texts = {
      'AUTH app secret': 'AUTH <hidden>',
      'hello 3 auth app secret': 'hello 3 <hidden>',
      'acl setuser app on >secret': 'acl setuser app <hidden>',
      'CONFIG SET maxmemory 1 requirepass secret': 'CONFIG SET maxmemory <hidden>',
      'MIGRATE host 6379 key 0 1000 AUTH secret': 'MIGRATE host 6379 key 0 1000 <hidden>',
      'CONFIG GET maxmemory': 'CONFIG GET maxmemory',
      'JSON.SET k $ {"v":[0.5,-1e-7,3],"n":4}': 'JSON.SET k $ "{\\"v\\":<3 numbers>,\\"n\\":4}"',
      'SET k \u001b[2J\u009b': 'SET k "\\u001b[2J\\u009b"',
    };
    for (const [command, text] of Object.entries(texts))
      expect(commandText(command.split(' '))).to.equal(text);
  });
});
