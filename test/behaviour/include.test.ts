import { expect } from 'chai';
import { connect, Id, Numeric, QueryError, Ref, SchemaError, Tag, Vector } from 'redis-vector-orm';
import { expectFailure, STORAGES, TEST_URL, testEntity } from '../support/database';

for (const storage of STORAGES) {
  describe(`include, ${storage}`, () => {
    class Goods {
      @Id() id!: string;
      @Tag({ caseSensitive: true }) tenant!: string;
      @Tag({ select: false }) secret!: string;
    }
    const Product = testEntity(Goods, { storage });
    class Opinion {
      @Id() id!: string;
      @Tag({ caseSensitive: true }) tenant!: string;
      @Numeric() stars!: number;
      @Vector({ dims: 1, metric: 'l2' }) spot!: number[];
      @Ref(() => Product, { optional: true }) productId?: string;
      @Ref(() => Product, { array: true }) rivalIds!: string[];
      @Ref(() => Goods, { optional: true }) strangerId?: string;
    }
    const Review = testEntity(Opinion, { storage });
    let db, reviews, events;

    before(async () => {
      db = await connect({
        url: TEST_URL,
        entities: [Product, Review],
        onCommand: (event) => events?.push(event),
      });
      await db.synchronize();
      reviews = db.repository(Review);
      await db.repository(Product).saveMany([
        { id: 'p', tenant: 'a', secret: 's' },
        { id: 'P', tenant: 'b', secret: 's' },
      ]);
      const row = { tenant: 'a', spot: [0], rivalIds: [] };
      await reviews.saveMany([
        { ...row, id: 'one', stars: 1, productId: 'p', rivalIds: ['P', 'gone', 'p'] },
        { ...row, id: 'two', stars: 2, productId: 'P' },
        { ...row, id: 'three', stars: 3, productId: 'gone' },
        { ...row, id: 'four', stars: 4 },
      ]);
    });
    after(async () => {
      for (const entity of [Product, Review]) await db.indexes.drop(entity, { deleteDocuments: true });
      await db.close();
    });
    const productIds = (rows) => rows.map(({ product }) => product && product.id);

    it('adds the entities or null, and reads each just once', async () => {
      events = [];
      const rows = await reviews
        .query()
        .orderBy('stars')
        .include({ product: 'productId', rivals: 'rivalIds' })
        .all();
      expect(
        events.filter(({ name, text }) => name.endsWith('GET') && text.includes(`${Product.entityName}:P`)),
      ).to.have.length(1);
      expect(productIds(rows)).to.deep.equal(['p', 'P', null, null]);
      expect(rows.map(({ rivals }) => rivals.map((rival) => rival && rival.id))).to.deep.equal([
        ['P', null, 'p'],
        [],
        [],
        [],
      ]);
      expect(rows[0].product).to.be.instanceOf(Product).and.not.have.property('secret');
      expect(await reviews.count({ productId: 'P' })).to.equal(1);
      await reviews.save(rows[0]);
      expect(await reviews.findById('one')).to.not.have.property('product');
    });

    it('serves every way of reading', async () => {
      const second = reviews.query().where({ stars: 2 }).include({ product: 'productId' });
      const streamed = [];
      for await (const row of second.stream()) streamed.push(row);
      const fused = await second.fuse({ vectors: [{ field: 'spot', vector: [0] }] });
      const rows = [
        await second.select('productId').first(),
        ...(await second.page()).items,
        ...(await second.scroll()).items,
        ...streamed,
        fused[0].entity,
      ];
      expect(productIds(rows)).to.deep.equal(['P', 'P', 'P', 'P', 'P']);
      expect(await second.ids()).to.deep.equal(['two']);
    });

    it('does not lead out of a scope', async () => {
      const query = reviews.scope({ tenant: 'a' }).query().orderBy('stars');
      expect(productIds(await query.include({ product: 'productId' }).all())).to.deep.equal([
        'p',
        null,
        null,
        null,
      ]);
    });

    it('names a wrong argument', async () => {
      const query = reviews.query();
      await expectFailure(() => query.include({ x: 'tenant' }), QueryError, /tenant is not a @Ref/);
      await expectFailure(() => query.include({ stars: 'productId' }), QueryError, /has a "stars" already/);
      await expectFailure(() => query.include({ x: 'strangerId' }), SchemaError, /Goods is not/);
      await expectFailure(
        query.include({ x: 'productId' }).select('stars').all(),
        QueryError,
        /Select it too/,
      );
    });
  });
}
