import { expect } from 'chai';
import * as v from 'class-validator';
import { Id, Numeric, Stored, Tag } from 'redis-vector-orm';
import { openRepository, useRepository } from '../support/database';

@v.ValidatorConstraint({ name: 'even', async: true })
class Even {
  validate = async (value) => value % 2 === 0;
  defaultMessage = () => '$property of $target is $value, and not even';
}

class Inner {
  @v.IsInt() count;
}

class Form {
  @Id() id!: string;
  @Tag() @v.Length(2, 4) @v.IsIn(['ab', 'cd']) code!: string;
  @Numeric()
  @v.Validate(Even)
  @v.Min(0, { message: ({ value }) => `${value} is under $constraint1` })
  size!: number;
  @Tag({ array: true }) @v.MaxLength(2, { each: true }) @v.ArrayUnique() tags!: string[];
  @Tag({ optional: true }) @v.ValidateIf(({ size }) => size > 5) @v.IsDefined() @v.IsEmail() email?: string;
  @Stored({ optional: true }) @v.IsOptional() @v.IsObject({ groups: ['admin'] }) extra?: unknown;
  @v.ValidateNested({ each: true }) inners;
  @v.ValidatePromise() @v.IsOptional() @v.IsString() later;
}

const flattened = (errors, parent = '') =>
  errors.flatMap(({ property, constraints = {}, children = [] }) => [
    ...Object.values(constraints).map((message) => ({ field: parent + property, message })),
    ...flattened(children, `${parent}${property}.`),
  ]);

describe("class-validator's constraints", () => {
  const t = useRepository(Form);
  const good = { code: 'ab', size: 2, tags: ['a'] };
  const inner = (count) => Object.assign(new Inner(), { count });

  it('give the issues that its own validate gives', async () => {
    const changes = [
      {},
      { code: 'toolong' },
      { size: -1 },
      { size: 8 },
      { size: 8, email: 'nobody' },
      { size: 8, email: 'a@example.org' },
      { tags: ['abc', 'abc'] },
      { extra: 5 },
      { inners: [inner(1), inner(1.5), 'text'] },
      { inners: new Set([inner('x')]) },
      { later: Promise.resolve(5) },
    ];
    let refused = 0;
    for (const change of changes) {
      const form = Object.assign(new t.entity(), good, change);
      const theirs = flattened(await v.validate(form));
      const ours = await t.repository.save(form).then(
        () => [],
        ({ issues }) => issues,
      );
      expect(ours, Object.keys(change).join()).to.have.deep.members(theirs);
      if (theirs.length > 0) refused++;
    }
    expect(refused).to.equal(9);
  });

  it('leave its storage and its validators as they were', async () => {
    class Child extends Form {}
    v.MinLength(3)(Child.prototype, 'code');
    const storage = v.getMetadataStorage();
    const validators = [...storage.constraintMetadatas.values()].flat().map(({ instance }) => instance);
    const classes = storage.validationMetadatas.size;
    const patched = [];
    v.ValidateBy({
      name: 'isDate',
      validator: {
        validate: () =>
          patched.push(
            ...validators.filter((one) => !(one instanceof Even) && Object.hasOwn(one, 'validate')),
          ) > 0,
      },
    })(Child.prototype, 'size');
    const { repository, dispose } = await openRepository(Child);
    const issues = await repository
      .save(good)
      .catch((error) => error.issues)
      .finally(dispose);
    expect(issues.map(({ field }) => field)).to.have.members(['code', 'size']);
    expect([patched, storage.validationMetadatas.size]).to.deep.equal([[], classes]);
  });
});
