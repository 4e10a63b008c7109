import { MaxLength, Min } from 'class-validator';
import { connect, Entity, Id, Numeric, Tag, Text, Timestamp, Vector, Version } from 'redis-vector-orm';
import { DIMENSIONS, HITS, type ItemSet, type Row, TTL_SECONDS } from '../../data/items';
import type { Open } from '../contender';

class Plain {
  @Id() id!: string;
  @Tag() category!: string;
  @Text() title!: string;
  @Numeric() rank!: number;
  @Numeric() price!: number;
  @Timestamp() listed!: Date;
}

class Optional extends Plain {
  @Tag({ optional: true }) note?: string;
}

class Versioned extends Plain {
  @Version() version!: number;
}

class Constrained extends Plain {
  @MaxLength(100) declare title: string;
  @Min(0) declare price: number;
}

class Vectors extends Plain {
  @Vector({ dims: DIMENSIONS, algorithm: 'flat' }) embedding!: number[];
}

const CLASSES = {
  plain: Plain,
  optional: Optional,
  versioned: Versioned,
  expiring: Plain,
  constrained: Constrained,
  vectors: Vectors,
};

export const open: Open<Row, ItemSet> = async ({ url, name, dataset }) => {
  const Item = CLASSES[dataset] as typeof Vectors;
  Entity({ name, ttl: dataset === 'expiring' ? TTL_SECONDS : undefined })(Item);
  const db = await connect({ url, entities: [Item], commandTimeout: 60_000 });
  const items = db.repository(Item);
  return {
    createIndex: async () => void (await db.synchronize()),
    dropIndex: async () => void (await db.indexes.drop(Item)),
    load: async (rows) => void (await items.saveMany(rows as Iterable<Vectors>)),
    findById: async (id) => ((await items.findById(id)) ? 1 : 0),
    async filter(from) {
      return (
        await items
          .query()
          .where((item) => item.rank.between(from, from + HITS - 1))
          .limit(HITS)
          .all()
      ).length;
    },
    async nearest({ among, vector, k }) {
      return (
        await items
          .query()
          .where((item) => item.category.eq(among))
          .nearest('embedding', vector, { k })
          .omit('embedding')
          .hits()
      ).map(({ id }) => id);
    },
    async stream() {
      let count = 0;
      for await (const item of items.query().stream()) if (item.title) count++;
      return count;
    },
    close: () => db.close(),
  };
};
