import { expect } from 'chai';
import { connect, Entity, Id, Nested, SchemaError, Stored, Tag, Text, Version } from 'redis-vector-orm';
import { expectFailure } from '../support/database';

/** The module that declares the entity, evaluated once more. */
function load({ name = 'posts', edit = () => {} } = {}) {
  class Author {
    @Tag({ optional: true }) role? = 'guest';
  }
  @Entity({ name, storage: 'json' })
  class Post {
    @Id() id!: string;
    @Text() title!: string;
    @Tag({ optional: true }) topic? = 'news';
    @Nested(() => Author) author = new Author();
    @Version() version!: number;
    selected = false;
  }
  edit(Post);
  return Post;
}

describe('a copy of an entity class', () => {
  const [Post, Copy] = [load(), load()];
  let db;
  beforeEach(async () => {
    db = await connect({ url: 'memory://', entities: [Post], namespace: 'app' });
    await db.synchronize();
  });
  afterEach(() => db.close());

  it('finds the repository, which gives instances of that copy', async () => {
    const { id } = await db.repository(Post).save({ title: 'one' });
    const posts = db.repository(Copy);
    expect(db.repository(Copy)).to.equal(posts);
    const inTransaction = await db.transaction((tx) => tx.repository(Copy).findById(id));
    for (const post of [await posts.findById(id), ...(await posts.find()), inTransaction])
      expect(post).to.be.instanceOf(Copy);
    expect(await db.repository(Post).findById(id)).to.be.instanceOf(Post);
  });

  it('makes instances and filters that the other takes for its own', async () => {
    const post = Object.assign(new Copy(), { title: 'line one\nline two', topic: undefined });
    post.author.role = undefined;
    expect(await db.repository(Post).save(post)).to.equal(post);
    expect(post.version).to.equal(1);
    const { title, topic, author } = db.repository(Copy).fields;
    const filter = title.matches('one').and(topic.isMissing(), author.role.isMissing());
    expect(await db.repository(Post).query().where(filter).ids()).to.deep.equal([post.id]);
  });

  it('is served by its own fields where the index is the same', async () => {
    const Edited = load({ edit: (type) => Stored({ optional: true })(type.prototype, 'extra') });
    const { id } = await db.repository(Edited).save({ title: 'one', extra: 1 });
    expect((await db.repository(Edited).findById(id)).extra).to.equal(1);
  });

  it('is refused where the index differs, as an unrelated class is', async () => {
    const Edited = load({ edit: (type) => Tag()(type.prototype, 'extra') });
    await expectFailure(() => db.repository(Edited), SchemaError, /indexed fields differ.*connect again/);
    for (const other of [load({ name: 'others' }), class {}, undefined])
      await expectFailure(() => db.repository(other), SchemaError, /is not registered\. Add it/);
  });
});
