import { randomUUID } from 'node:crypto';
import { expect } from 'chai';
import {
  Bool,
  GeoPoint,
  Id,
  Nested,
  Numeric,
  Stored,
  Tag,
  Text,
  Timestamp,
  Vector,
  Version,
} from '../../src';
import { serverError } from '../../src/connection/server-errors';
import { STORAGES } from '../support/database';
import { failureOf } from '../support/failure-of';
import { dyingAfter, intercept, recording } from './support/intercept';
import { release } from './support/releases';
import { useSandboxes, type Sandbox } from './support/sandbox';

class Before {
  @Id() id!: string;
  @Text() bio!: string;
}

class WithDefaults extends Before {
  @Tag() status: string = 'active';
  @Numeric() credits: number = 100;
}

class WithVector extends Before {
  @Vector({ dims: 3, metric: 'l2', from: 'bio' }) meaning?: number[];
}

const people = (count: number) =>
  Array.from({ length: count }, (_, n) => ({ id: `p${n}`, bio: `line\n${'x'.repeat(n)}` }));

function model() {
  const seen: string[] = [];
  return {
    seen,
    embed: (texts: string[]) => (seen.push(...texts), texts.map((text) => [text.length, 1, 0])),
  };
}

async function editRecord(box: Sandbox, edit: (record) => void): Promise<void> {
  const record = JSON.parse(String(await box.onKey('GET', box.indexKey)));
  edit(record);
  await box.onKey('SET', box.indexKey, JSON.stringify(record));
}

const READS = /^(GET|FT\.(INFO|_LIST|AGGREGATE))$/;

for (const storage of STORAGES) {
  describe(`a release that adds fields, in ${storage}`, () => {
    const sandbox = useSandboxes();

    async function deployed(count = 3) {
      const box = sandbox();
      const old = release(box, Before, storage);
      await old.sync();
      await old.rows.saveMany(people(count));
      return { box, old };
    }

    it('stores their defaults, so that reads, queries and increments agree', async () => {
      const { box } = await deployed(250);
      const { rows, sync, progress, warnings } = release(box, WithDefaults, storage);
      await rows.update('p1', { status: 'banned' });
      await rows.expire('p2', 1000);
      expect(await sync()).to.deep.include({ action: 'replaced', filled: 250, lacking: {} });
      expect(await rows.count({ status: 'active' })).to.equal(249);
      expect(await rows.increment('p0', 'credits', -1)).to.equal(99);
      expect(await rows.deleteWhere((p) => p.status.ne('active'))).to.equal(1);
      expect(await rows.ttl('p2')).to.be.within(900, 1000);
      expect(progress).to.deep.include({
        kind: 'rewrite',
        name: `fill ${box.name}`,
        scanned: 200,
        changed: 200,
      });
      expect(warnings()).to.deep.equal([]);
      expect(await box.ownKeys()).to.deep.equal([box.indexKey]);
    });

    it('stores each kind of default as a save would, and no optional one', async () => {
      class Kinds extends Before {
        @Tag({ array: true }) tags = ['a, b', 'c'];
        @Tag({ array: true }) none: string[] = [];
        @Tag() empty = '';
        @Numeric() fraction = 0.1 + 0.2;
        @Bool() flag = false;
        @Timestamp() since = new Date('2020-02-03T04:05:06.789Z');
        @GeoPoint() home = { longitude: 1.5, latitude: -2.25 };
        @Vector({ dims: 2, type: 'float16' }) start = [1, 0.5];
        @Stored() settings = { theme: null, sizes: [1, 2] };
        @Stored() nothing = null;
        @Stored({ raw: true }) note = 'plain';
        @Tag({ optional: true }) nickname?: string = 'none';
      }
      const { box } = await deployed(1);
      const { rows, sync } = release(box, Kinds, storage);
      const read = await rows.findById('p0');
      await sync();
      expect(await rows.findById('p0')).to.deep.equal(read);
      await rows.save({ ...read!, id: 'saved' });
      await rows.update('saved', { nickname: null });
      const stored = async (id: string) =>
        storage === 'hash' ? box.hash(id) : JSON.parse(String(await box.onDocument('JSON.GET', id)));
      expect(await stored('p0')).to.deep.equal(await stored('saved'));
    });

    it('counts what lacks a field whose default is missing or differs each time', async () => {
      class Unfillable extends Before {
        @Tag() email!: string;
        @Timestamp() joined = new Date();
        @Numeric() year = new Date().getFullYear();
        @Tag() token = randomUUID();
        @Tag() group = Math.random() < 0.5 ? 'a' : 'b';
        @Timestamp({ auto: 'create' }) createdAt!: Date;
      }
      const { box } = await deployed();
      const { rows, sync, warnings } = release(box, Unfillable, storage);
      await rows.update('p0', { email: 'a@example.org' });
      expect(await sync()).to.deep.include({
        filled: 0,
        lacking: { email: 2, joined: 3, year: 3, token: 3, group: 3, createdAt: 3 },
      });
      expect(warnings().join()).to.match(/2 documents \(.*\) lack the required field "email"/);
      expect((await sync()).lacking).to.deep.equal({});
      expect((await sync({ recheck: true })).lacking).to.include({ email: 2 });
    });

    it('fills a stored field with no change of the index', async () => {
      class WithSettings extends Before {
        @Stored() settings = { theme: 'dark' };
      }
      const { box } = await deployed();
      const { rows, sync } = release(box, WithSettings, storage);
      expect(await sync()).to.include({ action: 'unchanged', filled: 3 });
      expect(await rows.query().select('settings').first()).to.deep.include({ settings: { theme: 'dark' } });
    });

    it('fails no save of an entity that was read before, and makes a new version findable', async () => {
      class Versioned extends WithDefaults {
        @Version() version!: number;
      }
      const { box } = await deployed();
      const { rows, sync } = release(box, Versioned, storage);
      await rows.save({ id: 'new', bio: 'b' });
      const read = await rows.findByIds(['p0', 'new']);
      await sync();
      expect(await rows.count({ version: 0 })).to.equal(3);
      expect((await rows.saveMany(read)).map(({ version }) => version)).to.deep.equal([1, 2]);
    });

    it('embeds a new vector in batches, and keeps one that is there', async () => {
      const { box } = await deployed(150);
      const calls: unknown[] = [];
      const embed = (texts, about) => (calls.push([texts.length, about]), model().embed(texts));
      const { rows, sync } = release(box, WithVector, storage, { embed });
      await rows.update('p0', { meaning: [9, 9, 9] });
      expect(await sync()).to.include({ filled: 149 });
      expect(calls).to.have.length(2);
      expect(calls[0]![1]).to.deep.equal({
        entity: box.name,
        field: 'meaning',
        dims: 3,
        purpose: 'document',
      });
      expect(await rows.query().nearest('meaning', [12, 1, 0], { k: 1 }).ids()).to.deep.equal(['p7']);
      expect((await rows.findById('p0'))!.meaning).to.deep.equal([9, 9, 9]);
    });

    it('embeds a text that is itself a new default, and nothing where an optional text is absent', async () => {
      class Titled extends Before {
        @Vector({ dims: 3, from: 'title' }) ofTitle?: number[];
        @Text() title = 'untitled';
        @Text({ optional: true }) note?: string;
        @Vector({ dims: 3, from: 'note', optional: true }) ofNote?: number[];
      }
      const { box } = await deployed(1);
      const { rows, sync, warnings } = release(box, Titled, storage, model());
      await sync();
      expect(await rows.findById('p0'))
        .to.deep.include({ ofTitle: [8, 1, 0] })
        .and.not.have.property('ofNote');
      expect(warnings()).to.deep.equal([]);
    });

    it('says how many it cannot embed with no hook, and embeds them once there is one', async () => {
      const { box } = await deployed();
      const without = release(box, WithVector, storage);
      expect((await without.sync()).lacking).to.deep.equal({ meaning: 3 });
      expect(without.warnings().join()).to.match(/3 documents .* no embed hook/);
      expect(await release(box, WithVector, storage, model()).sync()).to.include({ filled: 3 });
    });

    it('goes on after the hook has failed, embeds no text twice, and leaves the old index serving', async () => {
      const { box, old } = await deployed(250);
      const { embed, seen } = model();
      const failing = (texts) => (seen.length < 100 ? embed(texts) : Promise.reject(new Error('quota')));
      await failureOf(release(box, WithVector, storage, { embed: failing }).sync(), 'EMBEDDING_FAILED');
      expect(await old.rows.count()).to.equal(250);
      expect(await release(box, WithVector, storage, { embed }).sync()).to.include({ filled: 150 });
      expect(seen).to.have.members(people(250).map(({ bio }) => bio));
    });

    it('is finished by the next run, wherever it was cut off', async () => {
      const whole = await deployed(2);
      const { connection, sent } = recording(whole.box.connection);
      await release(whole.box, WithDefaults, storage, { connection }).sync();
      await Promise.all(
        [...sent.keys()].map(async (step) => {
          const { box } = await deployed(2);
          await release(box, WithDefaults, storage, { connection: dyingAfter(box.connection, step) })
            .sync()
            .catch((error) => expect(error.message).to.include('The test cut'));
          await box.onKey('DEL', `${box.indexKey}:lock`);
          const { rows, sync } = release(box, WithDefaults, storage);
          await sync();
          expect(await rows.count({ status: 'active', credits: 100 }), `step ${step}`).to.equal(2);
        }),
      );
    });

    it('loses no write that comes between its read and its write', async () => {
      class Both extends WithVector {
        @Tag() status: string = 'active';
      }
      const { box, old } = await deployed();
      const { embed } = model();
      const writer = release(box, Both, storage, { embed });
      let raced = false;
      const racing = async (texts) => {
        if (!raced) {
          raced = true;
          await writer.rows.update('p0', { status: 'banned' });
          await old.rows.update('p1', { bio: 'edited meanwhile' });
          await old.rows.delete('p2');
          await old.rows.save({ id: 'late', bio: 'new' });
        }
        return embed(texts);
      };
      await release(box, Both, storage, { embed: racing }).sync();
      const all = await writer.rows.findByIds(['p0', 'p1', 'p2', 'late']);
      expect(all.map(({ id, status, meaning }) => [id, status, meaning![0]])).to.deep.equal([
        ['p0', 'banned', 5],
        ['p1', 'active', 16],
        ['late', 'active', 3],
      ]);
    });

    it('embeds again a text that the old release edits behind the pass, and keeps a vector of the new one', async () => {
      const { box, old } = await deployed(101);
      const { embed, seen } = model();
      const { rows } = release(box, WithVector, storage, { embed });
      const done = () => seen.slice(0, 2).map((text) => `p${text.length - 5}`);
      const editing = async (texts) => {
        if (seen.length === 100) {
          await old.rows.update(done()[0]!, { bio: 'old' });
          await rows.update(done()[1]!, { bio: 'new', meaning: [7, 7, 7] });
        }
        return embed(texts);
      };
      await release(box, WithVector, storage, { embed: editing }).sync();
      expect((await rows.findByIds(done())).map(({ meaning }) => meaning)).to.deep.equal([
        [3, 1, 0],
        [7, 7, 7],
      ]);
    });

    it('is not held up by a writer of other fields', async () => {
      const { box, old } = await deployed(1);
      let writes = 0;
      const connection = intercept(box.connection, async (command, send) => {
        if (command[0] === 'EVAL') await old.rows.update('p0', { bio: `edit ${++writes}` });
        return send();
      });
      expect(await release(box, WithDefaults, storage, { connection }).sync()).to.include({ filled: 1 });
      expect((await old.rows.findById('p0'))!.bio).to.equal(`edit ${writes}`);
    });

    class WithStored extends Before {
      @Stored() settings = {};
    }
    for (const shape of [WithDefaults, WithVector, WithStored]) {
      it(`only reads afterwards, until the old release has added an entity: ${shape.name}`, async () => {
        const { box, old } = await deployed();
        const { connection, sent } = recording(box.connection);
        const { sync } = release(box, shape as typeof Before, storage, { connection, ...model() });
        await sync();
        sent.length = 0;
        expect(await sync()).to.include({ action: 'unchanged', filled: 0 });
        expect(sent.filter((name) => !READS.test(name))).to.deep.equal([]);
        await old.rows.save({ id: 'late', bio: 'b' });
        expect(await sync()).to.include({ action: 'unchanged', filled: 1 });
      });
    }

    it('makes a last pass a day later, and then asks no more', async () => {
      const { box } = await deployed();
      const { connection, sent } = recording(box.connection);
      const { sync } = release(box, WithDefaults, storage, { connection });
      await sync();
      await editRecord(box, ({ documents }) => (documents.rollout.since -= 86_400_000));
      sent.length = 0;
      await sync();
      expect(sent.splice(0)).to.include('SCAN');
      await sync();
      expect(sent.filter((name) => !/^(GET|FT\.INFO|FT\._LIST)$/.test(name))).to.deep.equal([]);
    });

    it('fills what an index with no record of its fields left out', async () => {
      const { box, old } = await deployed(0);
      const { rows, sync } = release(box, WithDefaults, storage);
      await sync();
      await old.rows.saveMany(people(3));
      await editRecord(box, (record) => delete record.documents);
      expect(await sync()).to.include({ action: 'unchanged', filled: 3 });
      expect(await rows.count({ status: 'active' })).to.equal(3);
    });

    it('leaves the filling to the primary when it runs on a replica', async () => {
      const { box } = await deployed();
      const connection = intercept(box.connection, (command, send) =>
        READS.test(command[0]!) ? send() : Promise.reject(serverError('READONLY replica', command)),
      );
      expect(await release(box, WithStored, storage, { connection }).sync()).to.include({ filled: 0 });
      expect(await release(box, WithStored, storage).sync()).to.include({ filled: 3 });
    });

    it('fills again when a field comes back', async () => {
      const { box, old } = await deployed(0);
      const next = release(box, WithStored, storage);
      await next.sync();
      await editRecord(box, ({ documents }) => delete documents.rollout);
      await old.sync();
      await old.rows.saveMany(people(2));
      expect(await next.sync()).to.include({ filled: 2 });
    });
  });
}

describe('a release that adds nested fields', () => {
  const sandbox = useSandboxes();

  class Part {
    @Tag() label!: string;
  }
  class Machine {
    @Id() id!: string;
    @Nested(() => Part, { optional: true }) main?: Part;
    @Nested(() => Part, { array: true }) parts!: Part[];
  }
  class NewPart extends Part {
    @Bool() worn = false;
    @Numeric() weight!: number;
  }
  class Address {
    @Tag({ name: 'the country' }) country = 'NZ';
  }
  class NewMachine {
    @Id() id!: string;
    @Nested(() => NewPart, { optional: true }) main?: NewPart;
    @Nested(() => NewPart, { array: true }) parts!: NewPart[];
    @Nested(() => Address) address = new Address();
  }

  it('fills each object that is there, and leaves what stands beside the field', async () => {
    const box = sandbox();
    await release(box, Machine, 'json').sync();
    const big = '"serial":9007199254740993';
    await box.onDocument('JSON.SET', 'a', '$', `{"main":{"label":"m",${big}},"parts":[]}`);
    await box.onDocument('JSON.SET', 'b', '$', '{"parts":[{"label":"x","worn":null},{"label":"y"}]}');
    const { rows, sync } = release(box, NewMachine, 'json');
    const before = await rows.findByIds(['a', 'b']);
    expect(await sync()).to.deep.include({ filled: 2, lacking: { 'main.weight': 1, 'parts.weight': 1 } });
    expect(await rows.findByIds(['a', 'b'])).to.deep.equal(before);
    const ids = (where) => rows.query().where(where).ids();
    expect(await ids((m) => m.main.worn.eq(false))).to.deep.equal(['a']);
    expect(await ids((m) => m.parts.worn.eq(false))).to.deep.equal(['b']);
    expect(await ids((m) => m.address.country.eq('NZ'))).to.have.members(['a', 'b']);
    expect(await box.onDocument('JSON.GET', 'a')).to.include(big);

    await box.onDocument(
      'JSON.SET',
      'c',
      '$',
      '{"main":{"label":"m"},"parts":[],"address":{"the country":"FR"}}',
    );
    expect(await sync()).to.include({ filled: 1 });
  });
});
