import { expect } from 'chai';
import { MaxLength } from 'class-validator';
import {
  BeforeSave,
  ConnectionError,
  Id,
  Numeric,
  optional,
  Tag,
  Text,
  Vector,
  Version,
} from 'redis-vector-orm';
import { range } from '../behaviour/product';
import { STORAGES } from '../support/database';
import { failureOf } from '../support/failure-of';
import { beforeFirstWrite, EMBEDDED, idsOf, useService, vectorOf, writesEntity } from './support';

class Chunk {
  @Id() id!: string;
  @Tag() source!: string;
  @Text() @MaxLength(40) body!: string;
  @Numeric({ optional: true }) rank?: number;
  @Version() version!: number;
  @Vector({ ...EMBEDDED, from: 'body' }) meaning!: number[];
}

class Price {
  @Id() id!: string;
  @Numeric() net!: number;
  @Numeric() discount = 0;

  @BeforeSave()
  check() {
    if (this.discount > this.net) throw new RangeError(`${this.id} would be free`);
  }
}

const parts = (source, ...bodies) => bodies.map((body) => ({ source, body }));

for (const storage of STORAGES) {
  describe(`upsert and updateWhere, ${storage}`, () => {
    const t = useService({ chunks: Chunk, prices: Price }, storage);
    beforeEach(async () => {
      await t.chunks.saveMany(
        ['a', 'b', 'c'].map((id) => ({ id, source: id === 'c' ? 'other' : 'doc', body: id, rank: 1 })),
      );
      t.embedded = [];
    });

    it('upsert replaces whatever version is stored, and embeds only a changed text', async () => {
      expect(await t.chunks.upsert({ id: 'new', source: 'x', body: 'new', version: 9 })).to.include({
        version: 1,
      });
      const same = await t.chunks.upsert({ id: 'a', source: 'x', body: 'a' });
      expect({ ...same }).to.deep.equal({
        id: 'a',
        source: 'x',
        body: 'a',
        version: 2,
        meaning: vectorOf('a'),
      });
      expect(await t.chunks.findById('a')).to.deep.equal(same);
      await t.chunks.upsert({ ...same, body: 'changed', version: 1 });
      expect(await t.chunks.findById('a')).to.deep.include({ version: 3, meaning: vectorOf('changed') });
      expect(t.embedded).to.deep.equal(['new', 'changed']);
    });

    it('upsert gives each racing write a version of its own', async () => {
      const saved = await Promise.all(
        range(4).flatMap(() => {
          const { chunks } = t.service();
          return range(5).map((rank) => chunks.upsert({ id: 'a', source: 'doc', body: 'a', rank }));
        }),
      );
      expect(saved.map(({ version }) => version)).to.have.members(range(20).map((n) => n + 2));
    });

    it('updateWhere patches the matches, counts them, and embeds a text once', async () => {
      expect(
        await t.chunks.updateWhere({ source: 'doc' }, { body: 'a', rank: null }, { ttl: 1000 }),
      ).to.equal(2);
      for (const id of ['a', 'b']) {
        const expected = { id, source: 'doc', body: 'a', version: 2, meaning: vectorOf('a') };
        expect({ ...(await t.chunks.findById(id)) }).to.deep.equal(expected);
        expect(await t.chunks.ttl(id)).to.be.within(900, 1000);
      }
      expect(await t.chunks.findById('c')).to.include({ body: 'c', version: 1 });
      expect(await t.chunks.updateWhere({ source: 'none' }, { body: 'unused' })).to.equal(0);
      expect(t.embedded).to.deep.equal(['a']);
    });

    it('updateWhere and replaceWhere refuse a filter that would match more than it says', async () => {
      for (const [method, argument] of [
        ['updateWhere', { rank: 9 }],
        ['replaceWhere', []],
      ]) {
        for (const filter of [undefined, {}, { source: undefined }, (c) => c.source.in([])])
          await failureOf(t.chunks[method](filter, argument), 'EMPTY_FILTER');
        await failureOf(
          t.chunks[method]((c) => optional(c.source.eq('doc')), argument),
          'INVALID_QUERY',
        );
        await failureOf(t.chunks[method]({ source: 'doc' }), 'VALIDATION_FAILED', 'INVALID_OPTION');
      }
      await failureOf(t.chunks.updateWhere({ source: 'none' }, { id: 'x' }), 'VALIDATION_FAILED');
      await failureOf(t.chunks.updateWhere({ source: 'doc' }, { body: 'x'.repeat(41) }), 'VALIDATION_FAILED');
      expect(await t.chunks.count({ rank: 1, version: 1 })).to.equal(3);
    });

    it('updateWhere spares an entity that leaves the filter, and brings back none that was deleted', async () => {
      await t.chunks.update('c', { source: 'doc' });
      const { chunks } = t.service(
        beforeFirstWrite(async () => {
          await t.chunks.update('a', { source: 'moved' });
          await t.chunks.delete('b');
          await t.chunks.update('c', { body: 'edited' });
        }),
      );
      expect(await chunks.updateWhere({ source: 'doc' }, { rank: 9 })).to.equal(1);
      const found = await t.chunks.findByIds(['a', 'b', 'c']);
      expect(found.map(({ body, rank }) => [body, rank])).to.deep.equal([
        ['a', 1],
        ['edited', 9],
      ]);
    });

    it('updateWhere checks every match before it changes the first', async () => {
      await t.prices.saveMany(range(600).map((n) => ({ id: `p${1000 + n}`, net: n === 599 ? 1 : 10 })));
      const all = (p) => p.net.gte(0);
      const error = await t.prices.updateWhere(all, { discount: 5 }).catch((thrown) => thrown);
      expect([error.message, await t.prices.count({ discount: 0 })]).to.deep.equal([
        'p1599 would be free',
        600,
      ]);
      expect(await t.prices.updateWhere(all, { discount: 1 })).to.equal(600);
      expect(await t.prices.count({ discount: 1 })).to.equal(600);
    });
  });

  describe(`replaceWhere, ${storage}`, () => {
    const t = useService({ chunks: Chunk }, storage);
    const bodies = async (source = 'doc') => (await t.chunks.find({ source })).map(({ body }) => body).sort();
    beforeEach(async () => {
      await t.chunks.saveMany([
        ...parts('doc', 'one', 'two'),
        { id: 'kept', source: 'doc', body: 'three' },
        ...parts('other', 'one'),
      ]);
      t.embedded = [];
    });

    it('makes the matches these entities, and embeds only new text', async () => {
      const saved = await t.chunks.replaceWhere({ source: 'doc' }, [
        ...parts('doc', 'three', 'four', 'four'),
        { id: 'kept', source: 'doc', body: 'one' },
      ]);
      expect(saved.map(({ version }) => version)).to.deep.equal([1, 1, 1, 2]);
      expect(await t.chunks.find({ source: 'doc' })).to.have.deep.members(saved);
      for (const { body, meaning } of saved) expect(meaning).to.deep.equal(vectorOf(body));
      expect(t.embedded).to.deep.equal(['four']);
      expect(await t.chunks.replaceWhere({ source: 'doc' }, [])).to.deep.equal([]);
      expect([await bodies(), await bodies('other'), await t.locks()]).to.deep.equal([[], ['one'], []]);
    });

    it('leaves the old ones when validation or embedding fails', async () => {
      await failureOf(
        t.chunks.replaceWhere({ source: 'doc' }, parts('doc', 'new', 'x'.repeat(41))),
        'VALIDATION_FAILED',
      );
      t.whileEmbedding = () => Promise.reject(new Error('down'));
      await failureOf(
        t.chunks.replaceWhere({ source: 'doc' }, parts('doc', 'one', 'new')),
        'EMBEDDING_FAILED',
      );
      expect(await bodies()).to.deep.equal(['one', 'three', 'two']);
    });

    it('leaves all the old or all the new when the connection fails at any write', async () => {
      // The larger is too much for one atomic step.
      for (const size of [2, 510]) {
        const wanted = range(size).map((n) => `new ${size} ${n}`);
        const old = await bodies();
        for (const writes of [0, 1, size, size + 1]) {
          let left = writes;
          const { chunks } = t.service((command, send) =>
            writesEntity(command) && left-- <= 0
              ? Promise.reject(new ConnectionError('CONNECTION_LOST', 'Cut.'))
              : send(),
          );
          await chunks
            .replaceWhere(
              { source: 'doc' },
              wanted.map((body) => ({ id: body, source: 'doc', body })),
            )
            .catch(() => {});
          const now = new Set(await bodies());
          expect(
            old.every((body) => now.has(body)) || wanted.every((body) => now.has(body)),
            `${size}, ${writes}`,
          ).to.equal(true);
        }
        await t.chunks.replaceWhere({ source: 'doc' }, parts('doc', ...wanted));
        expect(await bodies()).to.deep.equal(wanted.sort());
      }
    });

    it('spares an entity that leaves the filter meanwhile', async () => {
      const { chunks } = t.service(beforeFirstWrite(() => t.chunks.update('kept', { source: 'moved' })));
      await chunks.replaceWhere({ source: 'doc' }, parts('doc', 'new'));
      expect([await bodies(), await bodies('moved')]).to.deep.equal([['new'], ['three']]);
    });

    it('leaves the entities of one of several concurrent calls, however they spell the filter', async () => {
      const rows = (n) => parts('doc', `${n} a`, `${n} b`).map((part) => ({ ...part, rank: 1 }));
      await t.chunks.updateWhere({ source: 'doc' }, { rank: 1 });
      await Promise.all(
        range(6).map((n) =>
          n % 2
            ? t.service().chunks.replaceWhere({ source: 'doc', rank: 1 }, rows(n))
            : t.service().chunks.scope({ rank: 1 }).replaceWhere({ source: 'doc' }, rows(n)),
        ),
      );
      expect((await bodies()).join()).to.match(/^(\d) a,\1 b$/);
    });

    it('starts over when its lock was lost during a stall', async () => {
      const stall = async () => {
        for (const key of await t.locks()) if (key.includes(':intent:')) await t.box.onKey('DEL', key);
        await t.chunks.replaceWhere({ source: 'doc' }, parts('doc', 'quick'));
      };
      await t
        .service(beforeFirstWrite(stall))
        .chunks.replaceWhere({ source: 'doc' }, [{ id: 'slow', source: 'doc', body: 'slow' }]);
      expect(await bodies()).to.deep.equal(['slow']);
      expect(await idsOf(t.chunks)).to.have.length(2);
    });
  });
}
