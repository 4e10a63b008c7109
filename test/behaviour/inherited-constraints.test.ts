import { expect } from 'chai';
import { IsEmail, MaxLength, Min, MinLength, ValidateBy, validateSync } from 'class-validator';
import { connect, Constraints, Entity, Id, Nested, Numeric, Tag } from 'redis-vector-orm';

class Parent {
  @Id() id!: string;
  @Tag() @IsEmail() email!: string;
  @Numeric() @Min(0) credits = 1;
}

/** A subclass whose properties get these decorators. */
function subclass(parent, decorators = {}) {
  const type = class extends parent {};
  for (const [property, list] of Object.entries(decorators))
    for (const decorate of list) decorate(type.prototype, property);
  return type;
}

async function using(type, work, storage = 'hash') {
  Entity({ name: 'members', storage })(type);
  const db = await connect({ url: 'memory://', entities: [type] });
  try {
    return await work(db.repository(type));
  } finally {
    await db.close();
  }
}

const messages = (write) =>
  write.then(
    () => [],
    ({ issues }) => issues.map(({ message }) => message).sort(),
  );
const refusals = (type, email) => using(type, (members) => messages(members.save({ email })));

const NO_EMAIL = 'email must be an email';
const SHORT = 'email must be longer than or equal to 8 characters';

describe('the constraints of a subclass', () => {
  it("add to its parent's, on every kind of write", () =>
    using(subclass(Parent, { email: [MinLength(8)], credits: [Constraints(Min(-5))] }), async (members) => {
      await members.save({ id: 'a', email: 'ada@example.org' });
      expect(await messages(members.save({ email: 'x' }))).to.deep.equal([NO_EMAIL, SHORT]);
      expect(await messages(members.insert({ email: 'a@b.org' }))).to.deep.equal([SHORT]);
      expect(await messages(members.saveMany([{ email: 'no address' }]))).to.deep.equal([NO_EMAIL]);
      expect(await messages(members.update('a', { email: 'no address' }))).to.deep.equal([NO_EMAIL]);
      expect(await messages(members.increment('a', 'credits', -2))).to.deep.equal([
        'credits must not be less than 0',
      ]);
    }));

  it('add up over generations, and inside a nested class', async () => {
    const grandchild = subclass(subclass(Parent, { email: [MinLength(8)] }), { email: [MaxLength(80)] });
    expect(await refusals(grandchild, 'x')).to.deep.equal([NO_EMAIL, SHORT]);

    const contact = subclass(subclass(Object, { email: [Tag(), IsEmail()] }), { email: [MinLength(8)] });
    const holder = subclass(Object, { id: [Id()], contact: [Nested(() => contact)] });
    const found = await using(holder, (all) => messages(all.save({ contact: { email: 'x' } })), 'json');
    expect(found).to.deep.equal([NO_EMAIL, SHORT]);
  });

  it('replace them where it declares the field again, for its own subclasses too', async () => {
    const child = subclass(Parent, { email: [Tag(), MinLength(8)] });
    expect(await refusals(child, 'x')).to.deep.equal([SHORT]);
    expect(await refusals(subclass(child), 'x')).to.deep.equal([SHORT]);
    expect(await refusals(subclass(Parent, { email: [Tag({ sortable: true })] }), 'x')).to.deep.equal([
      NO_EMAIL,
    ]);
  });

  it('show validators the real instance, and leave class-validator and the parent as they were', async () => {
    const seen = [];
    const spy = ValidateBy({
      name: 'spy',
      validator: { validate: (_, { object }) => seen.push(object.constructor) > 0 },
    });
    const child = subclass(Parent, { email: [spy, MinLength(8)] });
    const saved = await using(child, (members) => members.save({ email: 'ada@example.org' }));
    expect(seen).to.deep.equal([child]);
    expect(Object.getOwnPropertyNames(saved)).to.have.members(['id', 'email', 'credits']);
    expect(validateSync(Object.assign(new child(), { email: 'no address' }))).to.deep.equal([]);
    expect(await refusals(subclass(Parent), 'a@b.org')).to.deep.equal([]);
  });
});
