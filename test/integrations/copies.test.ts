import { createRequire } from 'node:module';
import { join } from 'node:path';
import { compileFunction } from 'node:vm';
import { expect } from 'chai';
import { Min } from 'class-validator';
import { build } from 'esbuild';
import * as library from 'redis-vector-orm';
import { expectFailure, STORAGES, useRepository } from '../support/database';

/** The library as a second bundle holds it: other classes, under other names. */
async function anotherCopy() {
  const { outputFiles } = await build({
    entryPoints: [join(__dirname, '../../src/index.ts')],
    bundle: true,
    minify: true,
    write: false,
    platform: 'node',
    packages: 'external',
  });
  const module = { exports: {} };
  compileFunction(outputFiles[0].text, ['module', 'require'])(module, createRequire(__filename));
  return module.exports;
}

function declareShop({ Id, Numeric, Tag, Version }) {
  class Shop {
    @Id() id!: string;
    @Tag() city!: string;
    @Numeric() @Min(0) rating!: number;
    @Version() version!: number;
  }
  return Shop;
}

describe('two copies of the library', () => {
  let copy;
  before(async () => (copy = await anotherCopy()));

  it("know each other's errors, each as its own class and no other", () => {
    const names = Object.keys(library).filter((name) => name.endsWith('Error'));
    expect(names).to.include('ConflictError');
    for (const name of names) {
      expect(copy[name]).to.not.equal(library[name]);
      const error = new copy[name]('', []);
      expect(names.filter((other) => error instanceof library[other])).to.have.members([
        ...new Set([name, 'OrmError']),
      ]);
    }
  });

  it("leave instanceof as it is for anything else, an application's subclass included", () => {
    class OutOfStock extends library.ConflictError {}
    expect(new OutOfStock('CONTENTION', '')).to.be.instanceOf(OutOfStock).and.instanceOf(copy.ConflictError);
    expect(new library.ConflictError('CONTENTION', '')).to.not.be.instanceOf(OutOfStock);
    const lookalike = Object.assign(new Error(), { name: 'OrmError', code: 'TIMEOUT' });
    for (const value of [null, undefined, 'OrmError', lookalike])
      expect(value instanceof library.OrmError).to.equal(false);
  });

  for (const storage of STORAGES) {
    describe(`on ${storage}`, () => {
      const own = useRepository(declareShop(library), { storage }, { each: true });
      let Shop, shops;
      beforeEach(async () => {
        Shop = declareShop(copy);
        copy.Entity({ name: own.name, storage })(Shop);
        shops = own.db.repository(Shop);
        await shops.saveMany([
          { id: 'a', city: 'Lund', rating: 1 },
          { id: 'b', city: 'Lund', rating: 5 },
          { id: 'c', city: 'Umeå', rating: 3 },
        ]);
      });

      it("save, validate and read the other's entity", async () => {
        const shop = Object.assign(new Shop(), { city: 'Visby', rating: 4 });
        await shops.save(shop);
        expect(shop.version).to.equal(1);
        expect(await shops.findById(shop.id))
          .to.be.instanceOf(Shop)
          .and.deep.equal(shop);
        await expectFailure(
          shops.update('a', { rating: -1 }),
          copy.ValidationError,
          /rating must not be less than 0/,
        );
      });

      it('save a projection as an update', async () => {
        const projection = await own.repository
          .query()
          .where({ city: 'Umeå' })
          .select('rating', 'version')
          .first();
        await shops.save(Object.assign(projection, { rating: 4 }));
        expect(await shops.findById('c')).to.include({ city: 'Umeå', rating: 4 });
      });

      it("take the other's filters", async () => {
        const { and, not, or, raw } = copy;
        const ids = (filter) => shops.query().where(filter).orderBy('rating').ids();
        const onlyGood = Boolean(own.name);
        expect(await ids((s) => and(s.city.eq('Lund'), onlyGood && s.rating.gt(2)))).to.deep.equal(['b']);
        expect(await ids((s) => or(not(s.city.eq('Lund')), s.rating.lt(2)))).to.deep.equal(['a', 'c']);
        expect(await ids(raw('@rating:[3 3]'))).to.deep.equal(['c']);
        expect(await ids(raw('*'))).to.deep.equal(['a', 'c', 'b']);
        await expectFailure(
          shops.deleteWhere(and(shops.fields.city.eq(undefined))),
          copy.QueryError,
          /drop out/,
        );
      });
    });
  }
});
