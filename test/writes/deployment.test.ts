import { expect } from 'chai';
import {
  GeoPoint,
  Id,
  Nested,
  Numeric,
  SchemaError,
  Stored,
  Tag,
  Text,
  Timestamp,
  Unique,
  Vector,
} from 'redis-vector-orm';
import { intercept, recording } from '../migration/support/intercept';
import { release } from '../migration/support/releases';
import { useSandboxes } from '../migration/support/sandbox';
import { expectFailure, STORAGES } from '../support/database';
import { failureOf } from '../support/failure-of';
import { beforeFirstWrite } from './support';
import { WAYS } from './ways';

function shapeWith(decorator, ...rules) {
  class Row {
    @Id() id!: string;
    @Tag({ optional: true }) tenant?: string;
    @Timestamp({ optional: true }) deletedAt?: Date;
    @decorator value;
  }
  for (const rule of rules) rule(Row);
  return Row;
}

const vector = (dims, more = {}) => Vector({ dims, metric: 'l2', algorithm: 'flat', ...more });
class Address {
  @Numeric() zip!: number;
}

/** The field in the index and in the class, a value that the index rejects, and one that it takes. */
const CHANGES = {
  'more dimensions': [vector(2), vector(3), [1, 2, 3]],
  'a vector of zeros for cosine': [vector(2, { metric: 'cosine' }), vector(2), [0, 0], [0, 1]],
  'a tag for a number': [Numeric(), Tag(), 'SW1', { hash: '12' }],
  'a text for a point': [GeoPoint(), Text(), 'London', '0.1,51.5'],
  'any value for a number': [Numeric(), Stored(), { a: 1 }, 5],
  'a number for a tag': [Tag(), Numeric(), { json: 5 }],
  'any value for a nested object': [Nested(() => Address), Stored(), { json: { zip: 'SW1' } }, { zip: 1 }],
};

for (const storage of STORAGES) {
  describe(`a class that is ahead of its index, ${storage}`, () => {
    const sandbox = useSandboxes();
    const forStorage = (value) => ((value?.hash ?? value?.json) ? value[storage] : value);

    for (const [title, [before, after, ...values]] of Object.entries(CHANGES)) {
      const [rejected, taken] = values.map(forStorage);
      if (rejected === undefined) continue;
      it(`refuses ${title} until the index has changed`, async () => {
        const box = sandbox();
        await release(box, shapeWith(before), storage).sync();
        const { db, entity, rows } = release(box, shapeWith(after), storage);
        if (taken !== undefined) await rows.save({ id: 'a', value: taken });
        for (const open of Object.values(WAYS)) {
          const writer = open(db, entity);
          const writes = [
            () => writer.save({ value: rejected }),
            () => writer.saveMany([{ value: rejected }]),
          ];
          if (taken !== undefined) writes.push(() => writer.update('a', { value: rejected }));
          for (const write of writes)
            await expectFailure(write, SchemaError, /\.value as a .*Run the migration/);
        }
        expect(await rows.count()).to.equal(taken === undefined ? 0 : 1);

        await rows.delete('a');
        await release(box, shapeWith(after), storage).sync();
        await rows.save({ value: rejected });
        expect(await rows.count()).to.equal(1);
      });
    }

    it('costs a plain save one command, once the index is known', async () => {
      const box = sandbox();
      const { connection, sent } = recording(box.connection);
      const { rows, sync } = release(box, shapeWith(Tag()), storage, { connection });
      await sync();
      await rows.save({ value: 'a' });
      sent.length = 0;
      await rows.save({ id: 'b', value: 'b', tenant: 't', deletedAt: new Date() });
      await rows.update('b', { value: 'c' });
      expect(sent).to.deep.equal([storage === 'hash' ? 'HSET' : 'JSON.MERGE', 'EVAL']);
    });

    it('stores a value once that two releases with other case rules insert together', async () => {
      const box = sandbox();
      const shapes = [
        shapeWith(Tag({ unique: true })),
        shapeWith(Tag({ unique: true, caseSensitive: true })),
      ];
      await release(box, shapes[0], storage).sync();
      for (const [value, [first, second]] of [
        ['Ada', shapes],
        ['Bea', shapes.toReversed()],
      ]) {
        let racing;
        const meanwhile = async () => {
          let isWaiting;
          const waits = new Promise((resolve) => (isWaiting = resolve));
          const hook = (command, send) => (command[0] === 'EXISTS' && isWaiting(), send());
          const { rows } = release(box, second, storage, { connection: intercept(box.connection, hook) });
          racing = rows.insert({ value });
          await Promise.race([waits, racing.catch(() => {})]);
        };
        const { rows } = release(box, first, storage, {
          connection: intercept(box.connection, beforeFirstWrite(meanwhile)),
        });
        await rows.insert({ value });
        await failureOf(racing, 'NOT_UNIQUE');
        expect(await rows.count({ value })).to.equal(1);
      }
    });

    it('takes a new @Unique only once the stored entities obey it', async () => {
      const box = sandbox();
      const old = release(box, shapeWith(Tag()), storage);
      await old.sync();
      const rows = [
        ['t', 'x'],
        ['t', 'X'],
        ['u', 'x'],
        [undefined, 'x'],
        [undefined, 'x'],
      ];
      await old.rows.saveMany(rows.map(([tenant, value], at) => ({ id: `n${at}`, tenant, value })));
      const ruled = (where) =>
        release(box, shapeWith(Tag(), Unique(['tenant', 'value'], { where })), storage);
      const { message } = await failureOf(ruled({ deletedAt: null }).sync(), 'MIGRATION_FAILED');
      expect(message).to.include(
        '"tenant" with "value" where "deletedAt" is missing is to be unique, but "t" with "x" is in 2 documents',
      );
      await old.rows.update('n1', { deletedAt: new Date() });
      await ruled({ deletedAt: null }).sync();
      await failureOf(ruled({}).sync(), 'MIGRATION_FAILED');
    });
  });
}
