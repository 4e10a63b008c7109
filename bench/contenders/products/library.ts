import { connect, Entity, Id, Numeric, Tag, Text, Timestamp, Vector } from 'redis-vector-orm';
import { idAt } from '../../data/items';
import {
  categoryAt,
  labelAt,
  NEIGHBOURS,
  offsetAt,
  PAGE,
  type Product,
  PRODUCT_DIMENSIONS,
  PRODUCT_SETS,
  type ProductSet,
  questionAt,
  SCROLLED_PAGES,
  skuAt,
  stockAt,
  tenantAt,
} from '../../data/products';
import { newProductAt, productAt } from '../../data/writes';
import type { Found, Open } from '../contender';

type FieldOptions = { sortable?: false };

function productEntity(name: string, dataset: ProductSet, options: FieldOptions) {
  class Plain {
    @Id() id!: string;
    @Tag(options) sku!: string;
    @Tag(options) category!: string;
    @Tag(options) tenant!: string;
    @Tag({ ...options, array: true }) labels!: string[];
    @Numeric({ sortable: true }) price!: number;
    @Numeric(options) stock!: number;
    @Timestamp(options) createdAt!: Date;
    @Text(options) title!: string;
  }
  class WithVector extends Plain {
    @Vector({ dims: PRODUCT_DIMENSIONS }) embedding!: number[];
  }
  const { storage, vector } = PRODUCT_SETS[dataset];
  const entity = (vector ? WithVector : Plain) as typeof WithVector;
  Entity({ name, storage })(entity);
  return entity;
}

const oneOrNone = (row: object | null): Found => ({ rows: row ? [row] : [] });
const paged = ({ items, total }: { items: object[]; total: number }): Found => ({ rows: items, total });

/** `options` go on each field that takes them, except the price, which is always sortable. */
const openWith =
  (options: FieldOptions): Open<Product, ProductSet> =>
  async ({ url, name, dataset, width }) => {
    const entity = productEntity(name, dataset, options);
    const db = await connect({ url, entities: [entity], commandTimeout: 60_000 });
    const products = db.repository(entity);

    const inCategory = (step: number) => products.query().where({ category: categoryAt(step) });
    // A service makes its scope anew for each request.
    const inScope = (step: number) => products.scope({ tenant: tenantAt(step) }).query();
    const newest = () => products.query().orderBy('createdAt', 'desc');
    const windowAt = (step: number) => ({ offset: offsetAt(step), limit: PAGE });
    const nearest = async (query: ReturnType<typeof newest>, step: number): Promise<Found> => ({
      rows: await query.nearest('embedding', questionAt(step), { k: NEIGHBOURS, efRuntime: width }).hits(),
    });
    const tokens: (string | null)[] = [];

    return {
      createIndex: async () => void (await db.synchronize()),
      dropIndex: async () => void (await db.indexes.drop(entity, { deleteDocuments: true })),
      load: async (rows) => void (await products.saveMany(rows as Iterable<Required<Product>>)),
      calls: {
        byId: async (step) => oneOrNone(await products.findById(idAt(step))),
        oneOfOne: async (step) => oneOrNone(await products.findOne({ sku: skuAt(step) })),
        oneOfNone: async (step) => oneOrNone(await products.findOne({ sku: `${skuAt(step)}X` })),
        oneOfMany: async (step) => oneOrNone(await products.findOne({ category: categoryAt(step) })),
        fewRows: async (step) => ({
          rows: await products.find({ category: categoryAt(step), stock: stockAt(step) }),
        }),
        count: async (step) => ({ rows: [], total: await products.count({ category: categoryAt(step) }) }),
        sortablePage: async (step) => paged(await inCategory(step).orderBy('price').page(windowAt(step))),
        plainPage: async (step) => paged(await inCategory(step).orderBy('stock').page(windowAt(step))),
        feed: async () => ({ rows: await newest().limit(PAGE).all() }),
        async laterScroll(step) {
          // The first call, which is not timed, scrolls to the places that the others go on from.
          while (tokens.length < SCROLLED_PAGES)
            tokens.push((await newest().scroll({ after: tokens.at(-1), limit: PAGE })).next);
          const { items } = await newest().scroll({ after: tokens[step % SCROLLED_PAGES], limit: PAGE });
          return { rows: items };
        },
        scopedPage: async (step) => paged(await inScope(step).orderBy('price').page(windowAt(step))),
        scopedNearest: (step) => nearest(inScope(step), step),
        async facets(step) {
          const labelled = products.query().where((product) => product.labels.has(labelAt(step)));
          return { rows: (await labelled.facets('category')).category };
        },
        nearest: (step) => nearest(products.query(), step),
        filteredNearest: (step) => nearest(inCategory(step), step),
      },
      writes: {
        saveNew: (step) => products.save(newProductAt(step) as Required<Product>),
        save: (step) => products.save(productAt(step) as Required<Product>),
        saveProse: (step) => products.save(productAt(step, true) as Required<Product>),
        update: (step) => products.update(idAt(step), { stock: Date.now() % 500 }),
      },
      valuesOf: (row) => ('entity' in row ? (row.entity as object) : row),
      close: () => db.close(),
    };
  };

export const open = openWith({});
export const openWithoutCopies = openWith({ sortable: false });
