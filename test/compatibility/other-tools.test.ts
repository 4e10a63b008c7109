import { expect } from 'chai';
import {
  BeforeSave,
  Bool,
  Entity,
  Id,
  MigrationError,
  Nested,
  Numeric,
  OrmError,
  QueryError,
  Tag,
  Text,
  Timestamp,
  ValidationError,
  Vector,
} from 'redis-vector-orm';
import { expectFailure } from '../support/database';
import { useOtherTools } from './other-tools';

function entity(shape, options) {
  const type = class extends shape {};
  Entity(options)(type);
  return type;
}

const ids = (found) => found.map(({ id }) => id).sort();

class User {
  @Id() id!: string;
  @Tag({ name: 'credit_score', separator: ',' }) credit!: string;
  @Text() job!: string;
  @Vector({ dims: 3, algorithm: 'flat' }) embedding!: number[];
}
const USERS = { name: 'vl_users', prefix: 'vl_user' };

class Metadata {
  @Tag({ attribute: 'brand', separator: ',' }) brand!: string;
  @Numeric({ attribute: 'price', optional: true }) price?: number;
}
class Bike {
  @Id() id!: string;
  @Nested(() => Metadata) metadata!: Metadata;
  @Timestamp({ unit: 'ms' }) added!: Date;
}
const BIKES = { name: 'vl-bikes', prefix: 'vl_bike', keySeparator: '_', storage: 'json', managed: false };

class Track {
  @Tag({ attribute: 'trackNames', separator: '|' }) name!: string;
  @Bool({ optional: true }) bonus?: boolean;
}
class Album {
  @Id() id!: string;
  @Tag({ separator: '|' }) artist!: string;
  @Numeric({ optional: true }) year?: number;
  @Nested(() => Track, { array: true, optional: true }) tracks?: Track[];
}
const ALBUMS = { name: 'om_album:index', prefix: 'om_album', storage: 'json', managed: false };

describe("other tools' data", () => {
  const t = useOtherTools();
  function open(shape, options) {
    const type = entity(shape, options);
    const db = t.open(type);
    return { db, type, rows: db.repository(type) };
  }

  for (const managed of [false, true]) {
    it(`is queried through RedisVL's index as it is, with managed: ${managed}`, async () => {
      const before = await t.indexes();
      const { db, rows } = open(User, { ...USERS, managed });
      const action = managed ? 'adopted' : 'unchanged';
      expect(await t.sync(db)).to.deep.include({ action, changes: [], warnings: [], filled: 0 });
      expect(await t.sync(db)).to.deep.include({ action: 'unchanged', changes: [] });
      expect(await t.indexes()).to.deep.equal(before);
      expect(ids(await rows.find((u) => u.credit.isEmpty()))).to.deep.equal(['bob']);
      expect(ids(await rows.find({ credit: 'high' }))).to.deep.equal(['ada']);
      expect(ids(await rows.query().nearest('embedding', [0, 1, 0], { k: 1 }).all())).to.deep.equal(['bob']);
    });
  }

  it("does not lose RedisVL's index to an entity that needs another, unless that is allowed", async () => {
    class Wider {
      @Id() id!: string;
      @Tag() user!: string;
    }
    await t.send('FT.CREATE', 'small', 'PREFIX', '1', 'vl_user', 'SCHEMA', 'user', 'TAG');
    const { db } = open(Wider, { ...USERS, name: 'small' });
    const allowInterruption = true;
    await expectFailure(
      t.sync(db, { allowInterruption }),
      MigrationError,
      /RedisVL.*separator.*managed: false/,
    );
    expect(await t.indexes()).to.include(`${t.namespace}:small`);
    expect(await t.sync(db, { allowInterruption, allowRejected: true })).to.include({ action: 'replaced' });
  });

  it('gets none of the fields that the library keeps for itself', async () => {
    const { rows } = open(User, { ...USERS, managed: false });
    const stored = await t.send('HGETALL', 'vl_user:ada');
    await rows.update('ada', { job: 'line\nbreak' });
    expect(await t.send('HGET', 'vl_user:ada', '__words_job')).to.equal(null);
    await rows.save({ ...(await rows.findById('ada')), job: 'engineer' });
    expect(await t.send('HGETALL', 'vl_user:ada')).to.deep.equal(stored);
  });

  it('keeps its index from being created or dropped', async () => {
    const { db, type } = open(User, { ...USERS, managed: false });
    for (const target of [type, 'vl_users'])
      await expectFailure(db.indexes.drop(target, { deleteDocuments: true }), OrmError, /managed: false/);
    const absent = open(User, { name: 'absent', managed: false });
    expect((await t.sync(absent.db)).changes[0]).to.include('does not exist');
    await expectFailure(absent.rows.count(), QueryError, /tool that owns it/, 'INDEX_MISSING');
    expect(await db.repository(type).count()).to.equal(3);
  });

  it('is not queried by a class that would get wrong answers', async () => {
    class Wrong {
      @Id() id!: string;
      @Tag({ caseSensitive: true }) credit_score!: string;
      @Vector({ dims: 3, metric: 'l2' }) embedding!: number[];
      @Numeric() salary!: number;
    }
    const { db, rows } = open(Wrong, { ...USERS, managed: false });
    const { changes, warnings } = await t.sync(db);
    expect(changes).to.deep.equal([
      'caseSensitive of "credit_score" is unset in the index and true in the entity',
      'metric of "embedding" is "cosine" in the index and "l2" in the entity',
      'the index has no field "salary": declare it with @Stored',
    ]);
    expect(warnings[1]).to.include('algorithm of "embedding" is "flat"');
    await expectFailure(rows.count(), QueryError, /caseSensitive of "credit_score".*metric/);
  });

  it('fails a filter on a field that its index lacks', async () => {
    const { rows } = open(Album, ALBUMS);
    await expectFailure(
      rows.count((a) => a.tracks.bonus.eq(true)),
      OrmError,
      /tracks_bonus/,
    );
  });

  it('is not counted with the keys of a longer prefix', async () => {
    await t.send('FT.CREATE', 'groups', 'PREFIX', '1', 'vl_usergroup:', 'SCHEMA', 'job', 'TEXT');
    await t.send('HSET', 'vl_usergroup:1', 'job', 'cook');
    const { db, rows } = open(User, { ...USERS, managed: false });
    expect((await t.sync(db)).changes[0]).to.include('vl_usergroup:1');
    await expectFailure(rows.count(), QueryError, /would count and delete the documents of ".*groups"/);
  });

  it('may have nested paths, another key separator and milliseconds', async () => {
    const { db, rows } = open(Bike, BIKES);
    expect(await t.sync(db)).to.deep.include({ changes: [], warnings: [] });
    const added = new Date(1742147139132);
    expect(structuredClone(await rows.find((b) => b.metadata.brand.eq('trek')))).to.deep.equal([
      { id: '17', metadata: { brand: 'Trek', price: 999.5 }, added },
    ]);
    expect(ids(await rows.find((b) => b.added.gt(added)))).to.deep.equal(['18']);
    expect(ids(await rows.find((b) => b.metadata.price.isMissing()))).to.deep.equal(['18']);
    await rows.save({ id: '19', metadata: { brand: 'Moulton' }, added });
    expect(await t.json('vl_bike_19')).to.deep.equal({
      metadata: { brand: 'Moulton' },
      added: 1742147139132,
    });
  });

  it('does not read milliseconds as a distant year, nor store one, unless the unit is given', async () => {
    const timed = (unit?) => {
      class Timed {
        @Id() id!: string;
        @Timestamp({ unit }) added!: Date;
      }
      return open(Timed, BIKES).rows;
    };
    await expectFailure(timed().findById('17'), OrmError, /"added".*year 57176.*unit: 'ms'/, 'CORRUPT_VALUE');
    const { added } = await timed('s').findById('17');
    expect(added.getUTCFullYear()).to.equal(57176);
    await expectFailure(timed().save({ added }), ValidationError, /unit: 's'/);
  });

  it("reads '' in an optional number as absent, and tells that the index refused it", async () => {
    class Doc {
      @Id() id!: string;
      @Numeric({ optional: true }) year?: number;
    }
    const { db, rows } = open(Doc, {
      name: 'vl_docs',
      prefix: 'vl_docs/vector',
      keySeparator: '_',
      managed: false,
    });
    expect(structuredClone(await rows.findByIds(['17', '18']))).to.deep.equal([
      { id: '17', year: 2020 },
      { id: '18' },
    ]);
    expect((await t.sync(db)).warnings[0]).to.include('vl_docs/vector_18');
  });

  it('is what its tool wrote after a save that changed nothing', async () => {
    await t.send('JSON.SET', 'om_album:1', '$.tracks[0].gain', '[299.75,19.875]');
    for (const [shape, options, start, keys] of [
      [Album, ALBUMS, 'om_album:', ['1', '2']],
      [Bike, BIKES, 'vl_bike_', ['17', '18']],
    ]) {
      const { rows } = open(shape, options);
      for (const id of keys) {
        const stored = await t.json(start + id);
        await rows.save(await rows.findById(id));
        await rows.save(await rows.query().where({ id }).first());
        expect(await t.json(start + id)).to.deep.equal(stored);
      }
    }
    expect(JSON.parse(await t.send('JSON.GET', 'om_album:1', '$.tracks[0].gain[*]'))).to.deep.equal([
      299.75, 19.875,
    ]);
  });

  it('is kept too by a write that reads the entity first', async () => {
    class Hooked extends Album {
      @BeforeSave() tidy() {
        this.artist = this.artist.trim();
      }
    }
    const { rows } = open(Hooked, ALBUMS);
    for (const id of ['1', '2']) {
      const stored = await t.json(`om_album:${id}`);
      await rows.save(await rows.findById(id));
      await rows.update(id, { artist: ' Other ' });
      expect(await t.json(`om_album:${id}`)).to.deep.equal({ ...stored, artist: 'Other' });
    }
  });

  it('warns of an index that cannot take several booleans', async () => {
    const fields = ['$.tracks[*].bonus', 'AS', 'tracks_bonus', 'TAG'];
    await t.send('FT.CREATE', 'bonuses', 'ON', 'JSON', 'PREFIX', '1', 'om_album:', 'SCHEMA', ...fields);
    const { warnings } = await t.sync(open(Album, { ...ALBUMS, name: 'bonuses' }).db);
    expect(warnings[1]).to.include('several booleans in "tracks_bonus"');
  });

  it('keeps what each object of an array holds when the array is edited', async () => {
    const { rows } = open(Album, ALBUMS);
    const [first, second] = (await t.json('om_album:1')).tracks;
    const { tracks } = await rows.findById('1');
    tracks[0].bonus = true;
    await rows.update('1', { tracks: [{ name: 'Intro', bonus: false }, ...tracks.reverse()] });
    expect((await t.json('om_album:1')).tracks).to.deep.equal([
      { name: 'Intro', bonus: false },
      second,
      { ...first, bonus: true },
    ]);
  });

  it("keeps its booleans under an index of the library's, and refuses to mix them with strings", async () => {
    const { db, rows } = open(Album, { ...ALBUMS, name: 'albums', managed: true });
    expect((await t.sync(db)).warnings[0]).to.include('om_album:1');
    const stored = await t.json('om_album:1');
    const album = await rows.save(await rows.findById('1'));
    album.tracks.push({ name: 'Intro', bonus: false });
    await expectFailure(
      rows.save(album),
      ValidationError,
      /tracks.bonus with booleans that another tool wrote/,
    );
    expect(await t.json('om_album:1')).to.deep.equal(stored);
  });
});
