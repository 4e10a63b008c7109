import type { Patch, Ref, Repository, ScrollPage, Where } from 'redis-vector-orm';
import { exactly } from './entities.types';

class Base {
  id!: string;
  tenant!: string;
  name!: string;
  rank!: number;
  deletedAt?: Date;
  meaning!: number[];
  greet(): string {
    return this.name;
  }
}

export class CrudService<T extends Base> {
  constructor(private readonly repository: Repository<T>) {}

  async uses(where: Where<T>, patch: Patch<T>, entity: T) {
    const { repository } = this;
    const found: T[] = await repository.find({ tenant: 'a', id: 'x' });
    await repository.find((e) => e.rank.gt(1).and(e.deletedAt.isMissing(), e.id.ne('x')));
    await repository.count(where);
    await repository.update('x', patch);
    await repository.update('x', { name: 'b', deletedAt: null });
    await repository.updateWhere({ tenant: 'a' }, { rank: 1 });
    await repository.increment('x', 'rank');
    await repository.scope({ tenant: 'a', deletedAt: null }).save(entity);
    const query = repository.query().where({ name: 'b' }).orderBy('rank', 'desc').nearest('meaning', [1]);
    const [row] = await query.select('name').all();
    const names: string[] = [row!.id, row!.name];

    // @ts-expect-error a field that was not selected
    void row!.rank;
    // @ts-expect-error a misspelt field
    void repository.find({ tenantt: 'a' });
    // @ts-expect-error a misspelt field in a callback
    void repository.find((e) => e.rankk.gt(1));
    // @ts-expect-error a value of another type
    void repository.update('x', { rank: 'high' });
    // @ts-expect-error a method is no field
    repository.query().select('greet');
    // @ts-expect-error a list has no order
    repository.query().orderBy('meaning');
    return [found, names];
  }
}

class Note extends Base {
  parentId?: Ref<Note>;
  authorId!: Ref<Base>;
  readerIds!: Ref<Base>[];
  sizes!: number[];
  closedAt!: Date | null;
}
declare const notes: Repository<Note>;
export const service = new CrudService(notes);

export async function newNames(some: Pick<Repository<Note>, 'find'>) {
  const mine = notes.scope({ tenant: 'a' });
  const note = { name: 'n', rank: 1, meaning: [1], authorId: 'u', readerIds: [], sizes: [] };
  exactly<Note>()(await mine.save(note));
  exactly<Note[]>()(await mine.replaceWhere({ authorId: 'u' }, [note]));
  const plain: Repository<Note> = mine;
  // @ts-expect-error only a scope fills in the tenant
  void plain.upsert(note);
  // @ts-expect-error a required field is never missing
  notes.scope({ tenant: null });
  // @ts-expect-error a scope needs its value
  notes.scope({ tenant: undefined });
  // @ts-expect-error a list is no scope
  notes.scope({ readerIds: ['a'] });
  // @ts-expect-error a part of the interface checks as the whole does
  void some.find({ tenantt: 'a' });

  await notes.find((n) =>
    n.sizes.has(1).and(n.sizes.between(1, 2), n.closedAt.isMissing(), n.authorId.in(['u'])),
  );
  const [row] = await notes
    .query()
    .include({ author: 'authorId', readers: 'readerIds', parent: 'parentId' })
    .all();
  exactly<Base | null>()(row!.author);
  exactly<(Base | null)[]>()(row!.readers);
  exactly<Note | null>()(row!.parent);
  // @ts-expect-error not a reference
  notes.query().include({ author: 'tenant' });

  exactly<ScrollPage<Note>>()(await notes.query().orderBy('rank').scroll({ after: null, limit: 5 }));
  const [hit] = await notes
    .query()
    .similarTo('meaning', 'x', { exact: true })
    .diversify({ lambda: 0.3 })
    .hits();
  exactly<number>()(hit!.distance);
  exactly<number>()((await notes.recall('meaning', { k: 5, samples: 20 })).current.recall);
  // @ts-expect-error not a vector
  void notes.recall('rank');
}
