import { expect } from 'chai';
import { ArrayMinSize, MinLength } from 'class-validator';
import { Id, Numeric, OrmError, Text, ValidationError, Vector } from 'redis-vector-orm';
import { expectFailure, STORAGES, useRepository } from '../support/database';
import { range } from './product';

class Note {
  @Id() id!: string;
  @Text() @MinLength(1) body!: string;
  @Text({ optional: true }) title?: string;
  @Numeric({ optional: true }) stars?: number;
  @Vector({ dims: 2, metric: 'l2', algorithm: 'flat', from: 'body' }) @ArrayMinSize(2) bodyVector!: number[];
  @Vector({ dims: 2, metric: 'l2', algorithm: 'flat', from: 'title', optional: true }) titleVector?: number[];
}

const byLength = (texts) => texts.map((text) => [text.length, 0]);

for (const storage of STORAGES) {
  describe(`the embed hook, ${storage}`, () => {
    let calls;
    let answer;
    const embed = async (texts, { purpose }) => {
      calls.push([purpose, ...texts]);
      return answer(texts);
    };
    const t = useRepository(Note, { storage }, { each: true, embed });
    beforeEach(() => {
      calls = [];
      answer = byLength;
    });

    it('embeds saves in batches, and text in queries', async () => {
      await t.repository.saveMany(
        ['a', 'bb', 'ccc'].map((body) => ({ id: body, body })),
        { batchSize: 2 },
      );
      const nearest = t.repository.query().nearest('bodyVector', 'xxx', { k: 2 });
      expect(String(nearest)).to.contain('<8 bytes>');
      expect(await nearest.ids()).to.deep.equal(['ccc', 'bb']);
      expect(await t.repository.query().within('bodyVector', 'y', { distance: 1 }).count()).to.equal(2);
      expect(
        (await t.repository.query().fuse({ vectors: [{ field: 'bodyVector', vector: 'zz' }], k: 1 }))[0].id,
      ).to.equal('bb');
      expect(calls).to.deep.equal([
        ['document', 'a', 'bb'],
        ['document', 'ccc'],
        ['query', 'xxx'],
        ['query', 'y'],
        ['query', 'zz'],
      ]);
    });

    it('re-embeds in an update only when the text is in the patch', async () => {
      await t.repository.save({ id: 'a', body: 'one', title: 't' });
      calls = [];
      await t.repository.update('a', { stars: 5 });
      await t.repository.increment('a', 'stars');
      const updated = await t.repository.update('a', { body: 'three', title: null });
      expect({ ...updated }).to.deep.equal({ id: 'a', body: 'three', stars: 6, bodyVector: [5, 0] });
      expect(calls).to.deep.equal([['document', 'three']]);
    });

    it('re-embeds a loaded entity only when its text changed', async () => {
      await t.repository.save({ id: 'a', body: 'one', title: 't' });
      const note = await t.repository.findById('a');
      calls = [];
      await t.repository.save(note);
      expect(calls).to.deep.equal([]);
      note.body = 'three';
      delete note.title;
      await t.repository.save(note);
      expect({ ...note }).to.deep.equal({ id: 'a', body: 'three', bodyVector: [5, 0] });
      await t.repository.save({ ...note, body: 'ab' });
      expect({ ...(await t.repository.findById('a')) }).to.deep.equal({
        id: 'a',
        body: 'ab',
        bodyVector: [2, 0],
      });
    });

    const throughJson = (entity) => JSON.parse(JSON.stringify(entity));
    const vectorsOf = async (id) => {
      const { bodyVector, titleVector } = await t.repository.findById(id);
      return [bodyVector, titleVector];
    };

    it('re-embeds an entity that went out as JSON and came back with edited text', async () => {
      // No float32 holds a tenth, so what comes back is not what the hook gave.
      answer = (texts) => texts.map((text) => [text.length, text === 'one' ? 0.1 : 0]);
      const writes = [
        (copy) => t.repository.save(copy),
        (copy) => t.repository.save(t.repository.create(copy)),
        (copy) => t.repository.saveMany([copy]),
        (copy) => t.repository.update('a', copy),
      ];
      for (const write of writes) {
        for (const source of [(saved) => saved, () => t.repository.findById('a')]) {
          await t.repository.delete('a');
          const copy = throughJson(
            await source(await t.repository.save({ id: 'a', body: 'one', title: 't' })),
          );
          calls = [];
          await write(copy);
          await write({ ...copy, body: 'three' });
          expect(await vectorsOf('a')).to.deep.equal([
            [5, 0],
            [1, 0],
          ]);
          expect(calls).to.deep.equal([['document', 'three']]);
        }
      }
    });

    it('re-embeds a form that is sent again with the vector that it first had', async () => {
      const form = throughJson(await t.repository.save({ id: 'a', body: 'one', title: 't' }));
      for (const body of ['three', 'three', 'eleven']) {
        await t.repository.save({ ...form, body, title: null });
        expect(await vectorsOf('a')).to.deep.equal([[body.length, 0], undefined]);
      }
    });

    it("keeps a new vector of the caller's own, with or without new text", async () => {
      const copy = throughJson(await t.repository.save({ id: 'a', body: 'one' }));
      calls = [];
      await t.repository.save({ ...copy, bodyVector: [7, 7] });
      expect(await vectorsOf('a')).to.deep.equal([[7, 7], undefined]);
      await t.repository.update('a', { body: 'three', bodyVector: [8, 8] });
      expect(await vectorsOf('a')).to.deep.equal([[8, 8], undefined]);
      expect(calls).to.deep.equal([]);
    });

    it('embeds text that a saved projection has gained', async () => {
      await t.repository.save({ id: 'a', body: 'one' });
      const part = await t.repository.query().omit('stars').first();
      expect((await t.repository.save(Object.assign(part, { title: 'four' }))).titleVector).to.deep.equal([
        4, 0,
      ]);
    });

    it("keeps a vector of the caller's own, and embeds nothing invalid", async () => {
      expect((await t.repository.save({ body: 'one', bodyVector: [7, 7] })).bodyVector).to.deep.equal([7, 7]);
      await expectFailure(t.repository.save({ body: '' }), ValidationError, /body must be longer/);
      expect(calls).to.deep.equal([]);
    });

    it('writes nothing of a batch whose hook fails or answers wrongly', async () => {
      const wrong = [
        [() => Promise.reject(new Error('quota used up')), /hook threw: quota used up/],
        [(texts) => byLength(texts).slice(1), /returned 1 vectors for 2 texts/],
        [(texts) => byLength(texts).with(1, [1, 2, 3]), /must have 2 elements, not 3/],
        [() => undefined, /returned undefined/],
      ];
      for (const [second, message] of wrong) {
        answer = (texts) => (texts[0] === 'n2' ? second(texts) : byLength(texts));
        const saving = t.repository.saveMany(
          range(6).map((n) => ({ id: `n${n}`, body: `n${n}` })),
          { batchSize: 2 },
        );
        const error = await expectFailure(saving, OrmError, message, 'EMBEDDING_FAILED');
        expect(error.bulk.written).to.deep.equal([{ start: 0, end: 2 }]);
        expect(await t.repository.count()).to.equal(2);
      }
    });
  });
}

describe('no embed hook', () => {
  const t = useRepository(Note);

  it('says what to give', async () => {
    await expectFailure(
      t.repository.save({ body: 'one' }),
      OrmError,
      /bodyVector.*give connect\(\) an embed function/,
    );
    await expectFailure(t.repository.query().nearest('bodyVector', 'one').all(), OrmError, /embed function/);
  });
});
