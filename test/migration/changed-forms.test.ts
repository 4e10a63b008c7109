import { expect } from 'chai';
import { Bool, GeoPoint, Id, Numeric, Stored, Tag, Text, Timestamp, Vector } from '../../src';
import type { IndexField, Migration } from '../../src';
import { failureOf } from '../support/failure-of';
import { release } from './support/releases';
import { useSandboxes } from './support/sandbox';

function shapeWith(fields: Record<string, unknown>, defaults = {}) {
  class Shape {
    @Id() id!: string;
    @Tag() label = 'l';
    constructor() {
      Object.assign(this, defaults);
    }
  }
  for (const [property, decorator] of Object.entries(fields))
    (decorator as PropertyDecorator)(Shape.prototype, property);
  return Shape as new () => Shape & Record<string, unknown>;
}

const vector = (type, dims = 3) => Vector({ dims, type, metric: 'l2' });
const list = (separator?: string) => Tag({ array: true, separator });
const raw = Stored({ raw: true });

describe('a field that is declared in another form', () => {
  const sandbox = useSandboxes();

  async function change(storage, from, to, value) {
    const box = sandbox();
    const old = release(box, shapeWith({ v: from }), storage);
    await old.sync();
    if (value !== undefined) await old.rows.save({ id: 'a', v: value });
    return { box, old, next: release(box, shapeWith({ v: to }), storage) };
  }

  const misread = [
    ['hash', 'float16 as bfloat16', vector('float16'), vector('bfloat16'), [1, 2, 3]],
    ['hash', 'int8 as uint8', vector('int8'), vector('uint8'), [1, -2, 3]],
    ['hash', 'four float32 as two float64', vector('float32', 4), vector('float64', 2), [1, 2, 3, 4]],
    ['hash', 'a vector as text', vector('int8'), raw, [65, 66, 67]],
    ['hash', 'a tag as a vector', Tag(), vector('uint8'), 'abc'],
    ['hash', 'a list as one tag', list(), Tag(), ['a', 'b']],
    ['hash', 'a list with another separator', list(','), list('|'), ['a', 'b']],
    ['hash', 'JSON text as plain text', Stored(), raw, 'hello'],
    ['hash', 'plain text as JSON text', raw, Stored(), 'true'],
    ['hash', 'a tag as a number', Tag(), Numeric(), '007'],
    ['hash', 'a boolean as a tag', Bool(), Tag(), true],
    ['hash', 'a number as a time', Numeric(), Timestamp(), 1742147139132],
    ['json', 'a number as a time', Numeric(), Timestamp(), 1742147139132],
    ['json', 'a time as a stored value', Timestamp(), Stored(), new Date(5000)],
    ['json', 'a point as text', GeoPoint(), Text(), { longitude: 1, latitude: 2 }],
    ['json', 'fractions as int8', vector('float32'), vector('int8'), [0.5, 2, 3]],
  ] as const;
  for (const [storage, title, from, to, value] of misread) {
    it(`is refused in ${storage}: ${title}`, async () => {
      const { box, old, next } = await change(storage, from, to, value);
      const record = await box.onKey('GET', box.indexKey);
      const { message } = await failureOf(next.sync({ allowRejected: true }), 'MIGRATION_FAILED');
      expect(message).to.include(`1 document ("${box.prefix}a") would read as something else`);
      expect((await old.rows.find())[0]!.v).to.deep.equal(value);
      expect(await box.onKey('GET', box.indexKey)).to.equal(record);
      expect(await box.indexes()).to.have.length(1);
    });
  }

  const kept = [
    ['json', 'float16 as bfloat16', vector('float16'), vector('bfloat16'), [1, 2, 3], [1, 2, 3]],
    ['hash', 'small int8 as uint8', vector('int8'), vector('uint8'), [1, 2, 3], [1, 2, 3]],
    ['hash', 'a tag as text', Tag(), Text(), 'a b', 'a b'],
    ['hash', 'a tag as a list', Tag(), list(), 'a', ['a']],
    ['hash', 'a number as a tag', Numeric(), Tag(), 5, '5'],
    ['hash', 'anything, with no documents', vector('float16'), vector('bfloat16'), undefined, undefined],
  ] as const;
  for (const [storage, title, from, to, value, read] of kept) {
    it(`is applied in ${storage}: ${title}`, async () => {
      const { next } = await change(storage, from, to, value);
      await next.sync();
      expect((await next.rows.find())[0]?.v).to.deep.equal(read);
    });
  }

  it('is refused where only the index tells the former form', async () => {
    const { box, next } = await change('hash', vector('float16'), vector('bfloat16'), [1, 2, 3]);
    await box.onKey('DEL', box.indexKey);
    expect((await failureOf(next.sync(), 'MIGRATION_FAILED')).message).to.include('"float16"');
  });

  it('is refused where the field was gone for a release', async () => {
    const { box, next } = await change('hash', vector('float16'), vector('bfloat16'), [1, 2, 3]);
    await release(box, shapeWith({}), 'hash').sync();
    await failureOf(next.sync(), 'MIGRATION_FAILED');
  });

  it('is applied once the documents are said to be converted', async () => {
    const { next } = await change('hash', vector('float16'), vector('bfloat16'), [1, 2, 3]);
    await next.rows.update('a', { v: [1, 2, 3] });
    await next.sync({ allowReinterpretation: true });
    expect(await next.sync()).to.include({ action: 'unchanged' });
    expect((await next.rows.query().nearest('v', [1, 2, 3]).hits())[0]).to.include({ distance: 0 });
  });

  it('is refused in a migration, unless the documents are rewritten with it', async () => {
    const { box, next } = await change('hash', vector('float16'), vector('bfloat16'), [1, 2, 3]);
    const shape = { dims: 3, metric: 'l2', elementType: 'bfloat16' } as const;
    const apply: Migration = {
      up: ({ applyIndex }) =>
        applyIndex(box.definition({ name: 'v', type: 'vector', ...shape } as IndexField)),
    };
    const convert: Migration = {
      up: ({ rewrite }) =>
        rewrite({
          name: 'convert',
          prefix: box.prefix,
          change: (row) => row.setVector('v', row.getVector('v', 'float16')!, shape),
        }),
    };
    const { message } = await failureOf(box.migrations({ '2-apply': apply }).run(), 'MIGRATION_FAILED');
    expect(message).to.include('would read as something else');
    await box.migrations({ '1-convert': convert }).run();
    await box.migrations({ '1-convert': convert, '2-apply': apply }).run();
    expect((await next.rows.find())[0]!.v).to.deep.equal([1, 2, 3]);
  });

  for (const storage of ['hash', 'json'] as const) {
    async function renamed(fields, defaults?) {
      const box = sandbox();
      const old = release(box, shapeWith({ status: Tag(), plan: Tag() }), storage);
      await old.sync();
      await old.rows.save({ id: 'a', status: 'banned', plan: 'free' });
      return release(box, shapeWith({ plan: Tag(), ...fields }, defaults), storage);
    }

    it(`does not put a default in place of a renamed field's values, in ${storage}`, async () => {
      const { sync } = await renamed({ status: Tag({ name: 'state' }) }, { status: 'active' });
      expect((await failureOf(sync(), 'MIGRATION_FAILED')).message).to.include(
        'status was stored as "status" and is now read from "state"',
      );
    });

    it(`counts the values that a renamed optional field leaves behind, in ${storage}`, async () => {
      const { sync } = await renamed({ status: Tag({ name: 'state', optional: true }) });
      expect((await sync()).lacking).to.deep.equal({ state: 1 });
    });

    it(`refuses two fields that swap their names, in ${storage}`, async () => {
      const { sync } = await renamed({ status: Tag({ name: 'plan' }), plan: Tag({ name: 'status' }) });
      await failureOf(sync(), 'MIGRATION_FAILED');
    });
  }
});
