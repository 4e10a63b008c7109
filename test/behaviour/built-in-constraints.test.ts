import { expect } from 'chai';
import { IsDefined, IsEmail, IsOptional, Length, MaxLength, Min, ValidateBy } from 'class-validator';
import { Id, Numeric, Tag } from 'redis-vector-orm';
import { failure, useRepository } from '../support/database';

const fieldsOf = async (write) => (await failure(write)).issues.map(({ field }) => field);

describe("a class with class-validator's own constraints alone", () => {
  class Member {
    @Id() id!: string;
    @IsEmail() @MaxLength(20) @Tag() email!: string;
    @Min(0) @Numeric() age!: number;
    @IsOptional() @Length(2, 2) @Tag({ optional: true }) country?: string;
    @MaxLength(3, { each: true }) @Tag({ array: true, optional: true }) roles?: string[];
    @IsDefined() @Tag({ optional: true }) team?: string;
  }
  const t = useRepository(Member);
  const member = { id: 'a', email: 'a@example.org', age: 0, team: 'red' };

  it('passes absent optional fields, and a patch of some fields', async () => {
    await t.repository.save(member);
    expect(await t.repository.update('a', { roles: ['a', 'abc'] })).to.deep.include({ roles: ['a', 'abc'] });
  });

  it('refuses each broken constraint, and reports them all', async () => {
    const broken = { email: 'nobody', age: -1, country: 'DEU', roles: ['a', 'long'], team: undefined };
    for (const [field, value] of Object.entries(broken))
      expect(await fieldsOf(t.repository.save({ ...member, [field]: value }))).to.deep.equal([field]);
    expect(await fieldsOf(t.repository.save({ ...member, ...broken }))).to.have.members(Object.keys(broken));
  });
});

describe("a user's validator under a built-in's name", () => {
  const seen = [];
  const own = (name, verdict) =>
    ValidateBy(
      { name, validator: { validate: (value) => (seen.push(value), verdict(value)) } },
      { each: true },
    );
  class Namesake {
    @Id() id!: string;
    @own('isDate', (value) => value !== 'bad') @Tag({ array: true }) days!: string[];
    @own('isEmail', async (value) => value !== 'taken') @Tag() email!: string;
  }
  const t = useRepository(Namesake);

  it('is called once a value, whether it passes, fails or is async', async () => {
    await t.repository.save({ days: ['a'], email: 'free' });
    expect(await fieldsOf(t.repository.save({ days: ['b', 'bad', 'c'], email: 'x' }))).to.deep.equal([
      'days',
    ]);
    expect(await fieldsOf(t.repository.save({ days: ['d'], email: 'taken' }))).to.deep.equal(['email']);
    expect(seen).to.deep.equal(['a', 'free', 'b', 'bad', 'c', 'x', 'd', 'taken']);
  });
});
