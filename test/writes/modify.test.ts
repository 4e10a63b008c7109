import { expect } from 'chai';
import { ArrayMaxSize } from 'class-validator';
import {
  Id,
  NotFoundError,
  Numeric,
  OrmError,
  Stored,
  Tag,
  Text,
  ValidationError,
  Vector,
  Version,
} from 'redis-vector-orm';
import { range } from '../behaviour/product';
import { expectFailure } from '../support/database';
import { EMBEDDED, vectorOf } from './support';
import { describeEachWay } from './ways';

class Cart {
  @Id() id!: string;
  @Tag({ optional: true }) tenant?: string;
  @Stored() @ArrayMaxSize(20) items: { sku: string; count: number }[] = [];
  @Text({ optional: true }) note?: string;
  @Vector({ ...EMBEDDED, from: 'note', optional: true }) meaning?: number[];
  @Numeric({ select: false }) attempts = 0;
  @Version() version!: number;
}

describeEachWay('modify', Cart, (t) => {
  beforeEach(() => t.writer.save({ id: 'a', note: 'gift' }));

  it('keeps each of 20 additions that come at once, from several services', async () => {
    const writers = range(4).map(() => t.open(t.service().db));
    await Promise.all(
      range(20).map((n) => writers[n % 4].modify('a', (cart) => cart.items.push({ sku: `s${n}`, count: 1 }))),
    );
    const { items, version } = await t.rows.findById('a');
    expect(items.map(({ sku }) => sku)).to.have.members(range(20).map((n) => `s${n}`));
    expect([version, t.embedded]).to.deep.equal([21, ['gift']]);
    await expectFailure(
      t.writer.modify('a', (cart) => cart.items.push({})),
      ValidationError,
      /no more than 20/,
    );
  });

  it('runs the callback again on the new entity when another writer comes first', async () => {
    const seen = [];
    const cart = await t.writer.modify('a', async (one) => {
      seen.push(one.version);
      if (seen.length === 1) await t.service().rows.update('a', { note: 'theirs' });
      one.items = [{ sku: 'x', count: seen.length }];
    });
    expect(seen).to.deep.equal([1, 2]);
    expect(cart).to.be.instanceOf(t.classes.rows);
    expect(cart).to.deep.include({ note: 'theirs', items: [{ sku: 'x', count: 2 }], version: 3 });
  });

  it('embeds a changed text, removes a deleted field, and counts in a hidden one', async () => {
    expect((await t.writer.modify('a', (cart) => (cart.note = 'for mum'))).meaning).to.deep.equal(
      vectorOf('for mum'),
    );
    const cart = await t.writer.modify('a', (one) => [delete one.note, one.attempts++], { ttl: 100 });
    expect(JSON.parse(JSON.stringify(cart))).to.deep.equal({ id: 'a', items: [], version: 3 });
    expect(Number(await t.raw('a', 'attempts'))).to.equal(1);
    expect(await t.rows.ttl('a')).to.be.within(50, 100);
  });

  it('writes nothing when it is refused, or its callback throws', async () => {
    const failing = (cart) => {
      cart.note = 'lost';
      throw new RangeError('No room.');
    };
    await expectFailure(t.writer.modify('a', failing), RangeError, /No room/);
    await expectFailure(t.writer.modify('none', failing), NotFoundError, /"none"/);
    await expectFailure(
      t.writer.modify('a', (cart) => (cart.id = 'b')),
      ValidationError,
      /id: cannot be changed/,
    );
    await expectFailure(
      t.writer.modify('a', (cart) => (cart.note = 5)),
      ValidationError,
      /note: must be a string/,
    );
    await expectFailure(
      t.writer.modify('a', (cart) => delete cart.items),
      ValidationError,
      /items: is required/,
    );
    await expectFailure(
      t.writer.modify('a', (cart) => ({ ...cart, note: 'copy' })),
      OrmError,
      /in place/,
    );
    expect(await t.rows.findById('a')).to.include({ note: 'gift', version: 1 });
  });
});
