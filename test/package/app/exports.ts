// What a library might export with no type annotation. Its declarations must be able to name each type.
import * as orm from 'redis-vector-orm';
import type { Car } from './entities.js';

export interface Shop {
  id: string;
  name: orm.Text;
  kind: orm.Tag;
  plain: string;
  labels: string[];
  open: boolean;
  rating?: number;
  since: orm.Generated<Date>;
  place: orm.GeoPoint;
  vector: number[];
}

declare const db: orm.Database;
declare const cars: orm.Repository<Car>;
declare const Shop: new () => Shop;

export const open = () => orm.connect({ url: 'memory://' });
export const shops = db.repository(Shop);
export const { indexes, migrations, synchronize, command } = db;
export const { save, saveMany, update, increment, find, findOne, count, deleteWhere } = shops;
export const bakeries = shops.scope({ kind: 'bakery' });
export const inTransaction = db.transaction(async (tx) => tx.repository(Shop));

export const { fields } = shops;
export const filter = orm.and(fields.kind.eq('bakery'), fields.rating.gt(4));

export const query = shops.query().where(filter);
export const nearest = query.nearest('vector', [1, 0]).select('name', 'since', 'place');
export const omitted = query.omit('vector').search('bread').highlight('name');
export const groups = query.groupBy('kind', 'open');

export const parked = cars.query().select('garage').first();
export const found = shops.findById('a');
export const hits = nearest.hits();
export const rows = omitted.all();
export const highlighted = omitted.hits();
export const page = nearest.page();
export const scrolled = query.scroll({ limit: 10 });
export const similar = query.similarTo('vector', 'a').diversify({ lambda: 0.5 });
export const recall = shops.recall('vector');
export const stream = nearest.stream();
export const fused = query.fuse({ vectors: [{ field: 'vector', vector: [1, 0] }] });
export const figures = query.aggregate((m) => ({ shops: m.count(), first: m.min('since') }));
export const grouped = groups.aggregate((m) => ({ best: m.max('rating') }));
export const facets = query.facets('kind', 'labels', 'open');
export const values = async () => (await hits).map(({ entity }) => ({ ...entity }));
export const sent = query.toCommand();

export const changes = db.synchronize();
export const info = indexes.info(Shop);
export const status = migrations.status();
export const applied = migrations.run();
export const reply = db.command(['PING']);
export const migration = orm.defineMigration({ up: ({ dropIndex }) => dropIndex('shops') });
export const config = orm.defineConfig({ entities: [Shop] });

export const Slug = () => orm.Tag({ caseSensitive: true });
export const Embedding = () => orm.Vector({ dims: 768, typedArray: true });
export const Place = () => orm.GeoPoint({ optional: true });
