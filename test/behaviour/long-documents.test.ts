import { expect } from 'chai';
import { Id, Tag, Text, Timestamp, Vector } from 'redis-vector-orm';
import { failure, STORAGES, useRepository } from '../support/database';
import { range } from './product';

const meaning = range(1536).map((n) => Math.fround(Math.sin(n + 1)));
const PROSE = 'broken\nlines';

class Passage {
  @Id() id!: string;
  @Text() title!: string;
  @Text({ name: 'the body' }) body!: string;
  @Tag({ optional: true }) topic?: string;
  @Vector({ dims: 1536 }) meaning!: number[];
}

class Stamped extends Passage {
  @Timestamp({ auto: 'create' }) createdAt!: Date;
}

for (const storage of STORAGES) {
  describe(`saves with a large vector, ${storage}`, () => {
    const sent = [];
    const t = useRepository(Passage, { storage }, { onCommand: ({ name }) => sent.push(name) } as never);
    const stamped = useRepository(Stamped, { storage, ttl: 100 });
    const passage = { id: 'a', title: 'plain', body: 'plain', topic: 'tax', meaning };
    const stored = async ({ raw }, id) => String(await raw(storage === 'json' ? 'JSON.GET' : 'HGETALL', id));

    it('need no script, and leave no word list of a former text', async () => {
      sent.length = 0;
      await t.repository.save({ ...passage, title: PROSE, body: PROSE });
      await t.repository.save({ ...passage, id: 'b' });
      expect(sent).not.to.include('EVAL');
      expect(await stored(t, 'b')).not.to.match(/__words_|null/);
      for (const field of ['title', 'body']) {
        await t.repository.save({ ...passage, title: PROSE, body: PROSE });
        await t.repository.save({ ...passage, title: PROSE, body: PROSE, [field]: 'plain' });
        expect((await stored(t, 'a')).match(/__words_/g)).to.have.length(1);
        await t.repository.saveMany([passage]);
        expect(await stored(t, 'a')).not.to.match(/__words_/);
      }
      expect({ ...(await t.repository.findById('a')) }).to.deep.equal(passage);
    });

    it('remove an absent field, and store no null in a new entity', async () => {
      await t.repository.save(passage);
      for (const id of ['a', 'c']) {
        await t.repository.save({ ...passage, id, topic: undefined });
        expect(await stored(t, id)).not.to.match(/topic|null/);
      }
    });

    it('keep the first creation time, expire, and are found', async () => {
      const { repository } = stamped;
      const first = await repository.save({ ...passage, body: PROSE } as never);
      await repository.expire('a', 5);
      const second = await repository.save(passage as never);
      expect(second.createdAt).to.deep.equal(first.createdAt);
      expect(await repository.ttl('a')).to.be.within(50, 100);
      expect(await stored(stamped, 'a')).not.to.match(/__words_|null/);
      expect(await repository.query().nearest('meaning', meaning, { k: 1 }).ids()).to.deep.equal(['a']);
    });

    it('leave a key of another type untouched', async () => {
      for (const { repository, raw } of [t, stamped]) {
        await raw('SET', 'taken', 'text');
        const { code } = await failure(repository.save({ ...passage, id: 'taken' } as never));
        expect([code, await raw('GET', 'taken'), await raw('PTTL', 'taken')]).to.deep.equal([
          'WRONG_TYPE',
          'text',
          -1,
        ]);
        await raw('DEL', 'taken');
      }
    });
  });
}
