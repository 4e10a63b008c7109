import { Document } from '@langchain/core/documents';
import { expect } from 'chai';
import {
  Id,
  Numeric,
  OrmError,
  QueryError,
  Stored,
  Tag,
  Text,
  ValidationError,
  Vector,
  Version,
} from 'redis-vector-orm';
import { RedisVectorOrmStore } from 'redis-vector-orm/langchain';
import { expectFailure, STORAGES, useRepository } from '../support/database';

const DIMS = 1536;

class Passage {
  @Id() id!: string;
  @Tag({ caseSensitive: true }) tenant!: string;
  @Text() body!: string;
  @Numeric({ optional: true }) page?: number;
  @Stored({ optional: true }) extra?: object;
  @Vector({ dims: DIMS, select: false }) meaning?: number[];
  @Version() version!: number;
}

/** A text that starts with a number of degrees points that way. */
function direction(text) {
  const angle = (parseFloat(text) * Math.PI) / 180;
  return Object.assign(new Array(DIMS).fill(0), [Math.cos(angle), Math.sin(angle)]);
}

const embeddings = {
  embedQuery: async (text) => direction(text),
  embedDocuments: async (texts) => texts.map(direction),
};

const PAGES = ['10', '11', '12', '-60', '180'].map(
  (id, page) => new Document({ id, pageContent: `${id} degrees,\nor about that`, metadata: { page } }),
);
const idsOf = (documents) => documents.map(({ id }) => id);

for (const storage of STORAGES) {
  describe(`the LangChain store, on ${storage}`, () => {
    const passages = useRepository(Passage, { storage }, { each: true });
    const optionsFor = (tenant, more?) => ({
      repository: passages.repository.scope({ tenant }),
      content: 'body',
      vector: 'meaning',
      ...more,
    });
    const storeOf = (tenant, more?) => new RedisVectorOrmStore<Passage>(embeddings, optionsFor(tenant, more));
    const stored = async () => (await passages.repository.query().ids()).sort();
    let store;
    beforeEach(async () => {
      store = await RedisVectorOrmStore.fromDocuments(PAGES, embeddings, optionsFor('acme'));
    });

    it('retrieves documents, nearest first, with the other fields as metadata', async () => {
      const found = await store.asRetriever(2).invoke('0');
      const expected = PAGES.slice(0, 2).map(
        (page) => new Document({ ...page, metadata: { ...page.metadata, tenant: 'acme', version: 1 } }),
      );
      expect(found).to.deep.equal(expected);
    });

    it('takes each form of filter', async () => {
      for (const filter of [
        (p) => p.page.gt(1).and(p.page.lt(3)),
        { page: 2 },
        passages.repository.fields.page.eq(2),
      ])
        expect(idsOf(await store.asRetriever({ filter }).invoke('0'))).to.deep.equal(['12']);
      await expectFailure(store.similaritySearch('0', 1, { pgae: 2 }), QueryError, /no field "pgae"/);
    });

    it('gives a similarity, or on request the distance', async () => {
      const [[, similarity]] = await store.similaritySearchWithScore('0', 1, { page: 3 });
      const [[, distance]] = await storeOf('acme', { score: 'distance' }).similaritySearchWithScore('0', 1, {
        page: 3,
      });
      expect(similarity).to.be.closeTo(0.75, 1e-5);
      expect(distance).to.be.closeTo(0.5, 1e-5);
    });

    it('passes over near copies with MMR', async () => {
      const retrieve = async (searchKwargs, filter?) =>
        idsOf(await store.asRetriever({ k: 2, searchType: 'mmr', searchKwargs, filter }).invoke('0'));
      expect(await retrieve({ fetchK: 4 })).to.deep.equal(['10', '-60']);
      expect(await retrieve({ fetchK: 4, lambda: 1 })).to.deep.equal(['10', '11']);
      expect(await retrieve({ fetchK: 1 })).to.deep.equal(['10', '11']);
      expect(await retrieve({ fetchK: 3 }, (p) => p.page.gt(0))).to.deep.equal(['11', '-60']);
    });

    it('replaces a document whose id is stored, and gives the ids in order', async () => {
      const documents = [
        { pageContent: '90 new', metadata: {} },
        { id: '10', pageContent: '91 changed', metadata: {} },
      ];
      const ids = await store.addDocuments(documents);
      expect(ids[1]).to.equal('10');
      expect(
        await store.addDocuments([{ pageContent: '92 changed', metadata: {} }], { ids: ['11'] }),
      ).to.deep.equal(['11']);
      const found = await store.similaritySearch('89', 3);
      expect(idsOf(found)).to.deep.equal([...ids, '11']);
      expect(found[1].metadata).to.deep.equal({ tenant: 'acme', version: 2 });
      expect(await store.addDocuments([])).to.deep.equal([]);
      expect(await stored()).to.have.length(6);
    });

    it('keeps metadata without a field in otherMetadata, and else refuses it', async () => {
      const metadata = { page: 7, id: 'theirs', body: 'theirs', loc: { lines: { from: 1, to: 4 } } };
      const refused = store.addDocuments([{ pageContent: '90', metadata }]);
      const { issues } = await expectFailure(refused, ValidationError, /otherMetadata/);
      expect(issues.map(({ field }) => field)).to.deep.equal([
        'metadata.id',
        'metadata.body',
        'metadata.loc',
      ]);
      const keeping = await RedisVectorOrmStore.fromTexts(
        ['90'],
        [metadata],
        embeddings,
        optionsFor('acme', { otherMetadata: 'extra' }),
      );
      const [found] = await keeping.similaritySearch('90', 1);
      expect(found).to.deep.include({
        pageContent: '90',
        metadata: { ...metadata, tenant: 'acme', version: 1 },
      });
    });

    it('writes nothing if a document is invalid', async () => {
      const documents = [
        { id: '10', pageContent: '90', metadata: {} },
        { id: 'b', pageContent: '91', metadata: { page: 'two' } },
      ];
      await expectFailure(store.addDocuments(documents), ValidationError, /page/);
      await expectFailure(store.addDocuments(PAGES, { ids: ['a'] }), OrmError, /1 ids for 5 documents/);
      await expectFailure(store.addVectors([], PAGES), OrmError, /0 vectors for 5 documents/);
      expect(await passages.repository.findById('10')).to.include({ body: PAGES[0].pageContent });
      expect(await stored()).to.have.length(5);
    });

    it('deletes by ids or by a filter, and never for want of either', async () => {
      for (const wrong of [undefined, {}, { id: '10' }, { ids: '10' }, { ids: ['10'], filter: { page: 1 } }])
        await expectFailure(store.delete(wrong), OrmError, /either \{ ids \}/);
      await expectFailure(store.delete({ filter: { page: undefined } }), QueryError, /drop out/);
      await store.delete({ ids: [] });
      await store.delete({ ids: ['10', 'absent'] });
      await store.delete({ filter: (p) => p.page.gte(3) });
      expect(await stored()).to.deep.equal(['11', '12']);
    });

    it('stays inside its scope', async () => {
      const other = storeOf('Acme');
      expect(await other.similaritySearch('0')).to.deep.equal([]);
      await other.delete({ ids: ['10'] });
      await other.delete({ filter: { page: 1 } });
      await expectFailure(other.addDocuments([PAGES[2]]), OrmError, /./);
      await expectFailure(
        other.addDocuments([{ pageContent: '5', metadata: { tenant: 'acme' } }]),
        OrmError,
        /tenant/,
      );
      expect(await passages.repository.count({ tenant: 'acme' })).to.equal(5);
    });

    it('refuses wrong options', async () => {
      await expectFailure(
        () => storeOf('acme', { content: 'text' }),
        OrmError,
        /content must be one of the fields .*body/,
      );
      await expectFailure(
        () => storeOf('acme', { otherMetadata: 'body' }),
        OrmError,
        /otherMetadata must be/,
      );
      await expectFailure(() => storeOf('acme', { repository: Passage }), OrmError, /repository must be/);
      await expectFailure(() => storeOf('acme', { score: 'cosine' }), OrmError, /score must be/);
      await expectFailure(() => storeOf('acme', { filter: {} }), OrmError, /no option "filter"/);
    });
  });
}

describe('the LangChain store, on an inner product', () => {
  class Line {
    @Id() id!: string;
    @Text() body!: string;
    @Vector({ dims: 2, metric: 'ip' }) meaning!: number[];
  }
  const lines = useRepository(Line, {}, { each: true });
  let store;
  beforeEach(() => {
    store = new RedisVectorOrmStore(embeddings, {
      repository: lines.repository,
      content: 'body',
      vector: 'meaning',
    });
  });

  it('scores by the product, under a filter with no clause', async () => {
    await store.addVectors([[2, 3]], [{ pageContent: 'a', metadata: {} }]);
    const [[, score]] = await store.similaritySearchVectorWithScore([4, 5], 1, {});
    expect(score).to.equal(23);
  });

  it('adds and deletes more than one batch holds', async () => {
    const documents = Array.from({ length: 1001 }, (_, n) => ({
      id: `n${n}`,
      pageContent: `${n}`,
      metadata: {},
    }));
    const vectors = documents.map((_, n) => [1, n]);
    expect(await store.addVectors(vectors, documents)).to.deep.equal(idsOf(documents));
    expect(await lines.repository.count()).to.equal(1001);
    await store.delete({ ids: idsOf(documents) });
    expect(await lines.repository.count()).to.equal(0);
  });
});
