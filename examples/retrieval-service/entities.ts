import { Length } from 'class-validator';
import { Entity, Id, Numeric, Ref, Tag, Text, Timestamp, Vector } from 'redis-vector-orm';

@Entity({ name: 'sources' })
export class Source {
  @Id() id!: string;
  @Tag({ caseSensitive: true }) tenant!: string;
  @Text() @Length(1, 200) title!: string;
  @Timestamp({ auto: 'create', sortable: true }) createdAt!: Date;
}

@Entity({ name: 'chunks' })
export class Chunk {
  @Id() id!: string;
  @Tag({ caseSensitive: true }) tenant!: string;
  @Ref(() => Source) sourceId!: Ref<Source>;
  @Numeric() position!: number;
  @Text() body!: string;
  @Vector({ dims: 1536, from: 'body', select: false }) meaning?: number[];
}
