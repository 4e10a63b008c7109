import { Entity, Id, Numeric, Tag, Timestamp } from 'redis-vector-orm';

// The classes that wrote fixtures/indexed-ids-1. They must not change.

@Entity({ name: 'test_ids1_hashes', keySeparator: '_' })
export class InHash {
  @Id({ indexed: true }) id!: string;
  @Tag({ unique: true, attribute: 'mail' }) email!: string;
  @Timestamp({ unit: 'ms' }) seenAt!: Date;
}

@Entity({ name: 'test_ids1_documents', storage: 'json' })
export class InJson {
  @Id({ indexed: true }) id!: string;
  @Numeric({ array: true }) sizes!: number[];
}

export const HASHES = [
  { id: 'Ada-1', email: 'ada@example.org', seenAt: new Date(1742147139132) },
  { id: 'é, b', email: 'b@example.org', seenAt: new Date(0) },
];

export const DOCUMENTS = [
  { id: 'Ada-1', sizes: [299.75, 19.875] },
  { id: 'é, b', sizes: [] },
];
