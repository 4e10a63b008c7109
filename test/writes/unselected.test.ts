import { expect } from 'chai';
import { MinLength } from 'class-validator';
import { Id, Numeric, Tag, Text, ValidationError, Vector } from 'redis-vector-orm';
import { expectFailure, STORAGES } from '../support/database';
import { beforeFirstWrite, EMBEDDED, useService, vectorOf } from './support';

class Note {
  @Id() id!: string;
  @Text() body!: string;
  @Numeric({ optional: true }) stars?: number;
  @Tag({ select: false }) @MinLength(3) secret!: string;
  @Tag({ select: false }) plan = 'free';
  @Tag({ select: false, optional: true }) hint?: string;
  @Vector({ ...EMBEDDED, from: 'body', select: false }) meaning?: number[];
}

class Secret {
  @Id() id!: string;
  @Tag({ optional: true }) label?: string;
  @Text({ select: false }) body!: string;
  @Vector({ ...EMBEDDED, from: 'body' }) meaning!: number[];
}

const HIDDEN = { secret: 'sesame', plan: 'paid', hint: 'seed' };

for (const storage of STORAGES) {
  describe(`writes of an entity with select: false, ${storage}`, () => {
    const t = useService({ notes: Note, secrets: Secret }, storage);
    const hidden = async () => ({
      ...(await t.notes.query().select('secret', 'plan', 'hint', 'meaning').first()),
    });
    beforeEach(() => t.notes.save({ id: 'a', body: 'one', ...HIDDEN }));

    it('give instances without the hidden fields, and do not fetch those by id', async () => {
      const replies = [];
      const { notes } = t.service(async (_, send) => replies[replies.push(await send()) - 1]);
      const results = [
        await notes.findById('a'),
        ...(await notes.findByIds(['a', 'none'])),
        await notes.update('a', {}),
      ];
      expect(String(replies)).to.include('one').and.not.include('sesame');
      results.push(await notes.save({ id: 'a', body: 'one' }), await notes.upsert(results[0]));
      for (const note of results) {
        expect(note).to.be.instanceOf(t.classes.notes);
        expect({ ...note }).to.deep.equal({ id: 'a', body: 'one' });
      }
    });

    it('never erase one, and embed no unchanged text', async () => {
      const read = () => t.notes.findById('a');
      const writes = [
        async () => t.notes.save(await read()),
        async () => t.notes.save(JSON.parse(JSON.stringify(await read()))),
        async () => t.notes.saveMany([await read(), await read()]),
        async () => t.notes.upsert({ ...(await read()), stars: 1 }),
        async () => t.notes.replaceWhere({ stars: 1 }, [await read()]),
        async () => t.notes.save(await t.notes.query().select('body').first()),
        () => t.notes.update('a', { body: 'one' }),
        () =>
          t.db.transaction(async (tx) =>
            tx.repository(t.classes.notes).save(await tx.repository(t.classes.notes).findById('a')),
          ),
      ];
      for (const write of writes) {
        await write();
        expect(await hidden()).to.deep.equal({ id: 'a', ...HIDDEN, meaning: vectorOf('one') });
      }
      expect(t.embedded).to.deep.equal(['one']);
    });

    it('change one that is given, remove one that is null, and follow a changed text', async () => {
      await t.notes.save(
        Object.assign(await t.notes.findById('a'), { body: 'three', secret: 'other', hint: null }),
      );
      expect(await hidden()).to.deep.equal({
        id: 'a',
        secret: 'other',
        plan: 'paid',
        meaning: vectorOf('three'),
      });
    });

    it('need a required one for a new entity, and for one that is deleted meanwhile', async () => {
      await expectFailure(t.notes.save({ body: 'x' }), ValidationError, /secret: is required/);
      const { notes } = t.service(beforeFirstWrite(() => t.notes.delete('a')));
      await expectFailure(notes.save(await notes.findById('a')), ValidationError, /secret: is required/);
      await t.notes.save({ id: 'b', body: 'x', secret: 'abc' });
      expect(await hidden()).to.deep.equal({ id: 'b', secret: 'abc', plan: 'free', meaning: vectorOf('x') });
    });

    it("keep another writer's change of one", async () => {
      const { notes } = t.service(
        beforeFirstWrite(() => t.notes.update('a', { secret: 'newer', body: 'two' })),
      );
      await notes.save(await notes.findById('a'));
      expect(await hidden()).to.deep.include({ secret: 'newer', meaning: vectorOf('one') });
    });

    it('keep the vector of a hidden text', async () => {
      await t.secrets.save({ id: 'a', body: 'four' });
      await t.secrets.save(Object.assign(await t.secrets.findById('a'), { label: 'x' }));
      expect({ ...(await t.secrets.findById('a')) }).to.deep.equal({
        id: 'a',
        label: 'x',
        meaning: vectorOf('four'),
      });
      expect(t.embedded).to.deep.equal(['one', 'four']);
    });
  });
}

describe('an entity whose visible fields are all absent', () => {
  class Token {
    @Id() id!: string;
    @Tag({ optional: true }) label?: string;
    @Tag({ select: false }) value!: string;
  }
  const t = useService({ tokens: Token }, 'hash');

  it('is told from one that does not exist', async () => {
    await t.tokens.save({ id: 'a', value: 'x' });
    expect((await t.tokens.findByIds(['a', 'b'])).map((token) => ({ ...token }))).to.deep.equal([
      { id: 'a' },
    ]);
  });
});
