import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { IsDefined, MaxLength, MinLength, ValidateBy, ValidateIf } from 'class-validator';
import {
  BeforeSave,
  connect,
  Id,
  Nested,
  Numeric,
  SchemaError,
  Tag,
  ValidationError,
} from 'redis-vector-orm';
import { expectFailure } from '../support/database';
import { entityOf } from './support';
import { describeEachWay } from './ways';

class Base {
  @Id() id!: string;
  @Tag({ optional: true }) tenant?: string;
  @Numeric() views = 0;
}

const escaped = (text) => text.replaceAll('&', '&amp;');
const runs = [];
beforeEach(() => runs.splice(0));
const Counted = (passes = () => true, message = '$property is wrong') =>
  ValidateBy(
    {
      name: 'counted',
      validator: { validate: (value, { object, property }) => (runs.push(property), passes(value, object)) },
    },
    { message },
  );

class Escaping extends Base {
  #title;
  @Tag({ array: true }) history: string[] = [];
  @Tag()
  get title() {
    return this.#title;
  }
  set title(value) {
    this.#title = escaped(value);
    this.history.push('set');
  }
}

class EscapingWithHook extends Escaping {
  @Tag({ optional: true }) seen?: string;
  @BeforeSave()
  note() {
    this.seen = this.title;
  }
}

for (const shape of [Escaping, EscapingWithHook]) {
  describeEachWay(`the setter of ${shape.name}`, shape, (t) => {
    const title = 'a&b';

    it('takes effect once in every write', async () => {
      const { writer } = t;
      const writes = [
        (id) => writer.save({ id, title }),
        (id) => writer.insert({ id, title }),
        (id) => writer.upsert({ id, title }),
        (id) => writer.upsert({ id, title }, { merge: true }),
        (id) => writer.saveMany([{ id, title }]),
        (id) => writer.save(writer.create({ id, title })),
        async (id) => writer.save(await writer.save({ id, title })),
        (id) => t.rows.replaceWhere({ id }, [{ id, title }]),
      ];
      const patches = [
        (id) => writer.update(id, { title }),
        (id) => writer.update(id, writer.create({ id, title })),
        (id) => writer.upsert({ id, title }, { merge: true }),
        (id) => writer.modify(id, (row) => (row.title = title)),
        (id) => t.rows.updateWhere({ id }, { title }),
      ].map((patch) => (id) => writer.save({ id, title: 'old' }).then(() => patch(id)));
      for (const [at, write] of [...writes, ...patches].entries()) {
        await write(`n${at}`);
        expect(await t.raw(`n${at}`, 'title'), String(at)).to.equal('a&amp;b');
        if (shape === EscapingWithHook) expect(await t.raw(`n${at}`, 'seen'), String(at)).to.equal('a&amp;b');
      }
    });

    it('has no effect where a write leaves its field alone', async () => {
      expect((await t.writer.save({ id: 'a', title })).title).to.equal('a&amp;b');
      const history = await t.raw('a', 'history');
      await t.writer.update('a', { views: 1 });
      await t.writer.increment('a', 'views');
      await t.writer.modify('a', (row) => row.views++);
      expect([
        await t.raw('a', 'title'),
        await t.raw('a', 'history'),
        Number(await t.raw('a', 'views')),
      ]).to.deep.equal(['a&amp;b', history, 3]);
    });
  });
}

class Label {
  #text;
  @Tag()
  get text() {
    return this.#text;
  }
  set text(value) {
    this.#text = escaped(value);
  }
}
class Labelled extends Base {
  @Nested(() => Label, { array: true }) labels!: Label[];
  @BeforeSave()
  count() {
    this.views = this.labels.length;
  }
}

describeEachWay(
  'the setter of a nested class',
  Labelled,
  (t) => {
    it('takes effect once', async () => {
      await t.writer.save({ id: 'a', labels: [{ text: 'a&b' }] });
      expect(await t.raw('a', 'labels')).to.deep.equal([{ text: 'a&amp;b' }]);
      await t.writer.update('a', { labels: [{ text: 'c&d' }] });
      await t.writer.update('a', { views: 7 });
      expect(await t.raw('a', 'labels')).to.deep.equal([{ text: 'c&amp;d' }]);
    });
  },
  ['json'],
);

class Booking extends Base {
  @Numeric() start!: number;
  @Numeric() @Counted((end, { start }) => end > start, 'end must follow start') end!: number;
  @Tag({ optional: true }) kind?: string;
  @Tag({ optional: true }) @ValidateIf(({ kind }) => kind === 'paid') @IsDefined() card?: string;
  @Tag({ optional: true }) @MaxLength(3) code?: string;
}

describeEachWay('a constraint that compares fields', Booking, (t) => {
  beforeEach(() => t.writer.save({ id: 'a', start: 10, end: 20 }));

  it('sees the stored entity with the patch on it', async () => {
    const refused = [
      () => t.writer.update('a', { start: 99 }),
      () => t.writer.update('a', { end: 5 }),
      () => t.writer.increment('a', 'start', 10),
      () => t.writer.modify('a', (row) => (row.start = 99)),
      () => t.writer.upsert({ id: 'a', start: 99 }, { merge: true }),
      () => t.rows.updateWhere({ start: 10 }, { start: 99 }),
    ];
    for (const write of refused) await expectFailure(write, ValidationError, /end must follow start/);
    await expectFailure(t.writer.update('a', { kind: 'paid' }), ValidationError, /card should not be null/);
    expect(await t.writer.update('a', { end: 30 })).to.include({ start: 10, end: 30 });
  });

  it('runs once a write', async () => {
    await t.writer.update('a', { end: 30 });
    await t.writer.increment('a', 'start');
    await t.writer.upsert({ id: 'a', start: 1, end: 2 });
    await t.writer.insert({ id: 'a', start: 1, end: 2 }).catch(() => runs.push('refused'));
    expect(runs).to.deep.equal(['end', 'end', 'end', 'end', 'end', 'refused']);
  });

  it('holds when two patches that each pass come at once', async () => {
    const results = await Promise.allSettled([
      t.open(t.service().db).update('a', { start: 19 }),
      t.open(t.service().db).update('a', { end: 11 }),
    ]);
    expect(results.map(({ status }) => status)).to.have.members(['fulfilled', 'rejected']);
  });

  it('lets a patch through that leaves a broken constraint as it was', async () => {
    await t.setRaw('rows:a', 'end', 1);
    await t.setRaw('rows:a', 'code', 'too long');
    expect(await t.writer.update('a', { views: 1 })).to.include({ views: 1, end: 1 });
  });
});

let hashes = 0;
class Login extends Base {
  @Tag({ secret: true }) @MinLength(8) @MaxLength(12) @Counted() password!: string;
  @Tag({ optional: true }) @MaxLength(4) pin?: string;
  @Tag() salt!: string;
  @Tag() name!: string;
  @Tag({ optional: true }) slug?: string;

  @BeforeSave({ when: ['password'], afterValidation: true })
  async hashPassword() {
    this.salt = `salt${++hashes}`;
    this.password = `a long hash of ${this.password}`;
  }

  @BeforeSave({ when: 'pin', afterValidation: true })
  hashPin() {
    this.pin &&= `hash of ${this.pin}`;
  }

  @BeforeSave({ when: ['name'] })
  makeSlug() {
    runs.push('slug');
    this.slug = this.name.toLowerCase();
  }
}

describeEachWay('@BeforeSave with options', Login, (t) => {
  beforeEach(() => t.writer.save({ id: 'a', name: 'Ada', password: 'open sesame', pin: '1234' }));

  it('hashes a password once, and no constraint sees the hash', async () => {
    const read = () => t.rows.findById('a');
    const salt = await t.raw('a', 'salt');
    await t.writer.save(await read());
    await t.writer.upsert({ ...(await read()), views: 1 });
    await t.writer.update('a', { views: 2, name: 'Ada' });
    await t.writer.increment('a', 'views');
    await t.writer.modify('a', (row) => row.views++);
    await t.writer.save(await t.rows.query().select('password', 'pin').first());
    expect(await t.raw('a', 'password')).to.equal('a long hash of open sesame');
    expect(await read()).to.include({ pin: 'hash of 1234', salt, slug: 'ada', views: 4 });
    expect(runs).to.deep.equal(['slug', 'password']);
  });

  it('checks a new password before it is hashed', async () => {
    const before = hashes;
    await expectFailure(
      t.writer.update('a', { password: 'short' }),
      ValidationError,
      /longer than or equal to 8/,
    );
    await expectFailure(t.writer.save({ name: 'Bea' }), ValidationError, /password: is required/);
    expect(hashes).to.equal(before);
    await t.writer.update('a', { password: 'another one', name: 'Augusta', pin: null });
    expect(await t.raw('a', 'password')).to.equal('a long hash of another one');
    expect(await t.rows.findById('a')).to.include({ slug: 'augusta', salt: `salt${before + 1}` });
  });

  it('does not hash the hash in an instance that is saved again, or is out of date', async () => {
    const own = t.writer.create({ id: 'b', name: 'Bea', password: 'open sesame', pin: '1' });
    await t.writer.save(own);
    await t.writer.save(own);
    expect([await t.raw('b', 'password'), own.pin]).to.deep.equal([
      'a long hash of open sesame',
      'hash of 1',
    ]);
    const stale = await t.rows.findById('b');
    await t.writer.update('b', { pin: '2' });
    await t.writer.save(stale);
    expect(await t.raw('b', 'pin')).to.equal('hash of 1');
  });
});

class Slow extends Base {
  @Tag() title!: string;
  @Tag({ optional: true }) slug?: string;
  @BeforeSave()
  async derive() {
    runs.push('hook');
    await sleep(20);
    this.slug = this.title.toLowerCase();
  }
}

describeEachWay('a slow hook', Slow, (t) => {
  it('gets through while another client counts, and loses no count', async () => {
    await t.writer.save({ id: 'a', title: 'One' });
    let [counting, counted] = [true, 0];
    const counter = (async () => {
      while (counting) await Promise.all([t.setRaw('rows:a', 'views', ++counted), sleep(1)]);
    })();
    try {
      await t.writer.update('a', { title: 'Two' });
      await t.writer.modify('a', (row) => (row.title += '!'));
    } finally {
      counting = false;
      await counter;
    }
    expect(await t.rows.findById('a')).to.include({ slug: 'two!', views: counted });
    expect(runs.length).to.be.at.most(5);
  });
});

describe('the options of @BeforeSave', () => {
  for (const [options, message] of [
    [{ when: ['titel'] }, /"titel" is no top-level field/],
    [{ when: [] }, /when must be a list of one field name or more/],
    [{ after: true }, /no option "after"/],
  ]) {
    it(`refuses ${JSON.stringify(options)}`, async () => {
      class Wrong extends Base {
        @BeforeSave(options) hook() {}
      }
      await expectFailure(
        connect({ url: 'memory://', entities: [entityOf(Wrong, 'wrong')] }),
        SchemaError,
        message,
      );
    });
  }
});
