import { expect } from 'chai';
import { IsEmail } from 'class-validator';
import {
  ConflictError,
  Id,
  Nested,
  NotFoundError,
  Numeric,
  Tag,
  Text,
  ValidationError,
  Vector,
  Version,
} from 'redis-vector-orm';
import { expectFailure, STORAGES, useRepository } from '../support/database';
import { range } from './product';

class Member {
  #email = 'nobody@example.org';
  #nick = 'anon';
  #motto;
  #lives = 3;

  @Id() id!: string;
  @Tag()
  get signature() {
    return `${this.name.toUpperCase()} <${this.email}>`;
  }
  set signature(_) {}
  @Tag() name!: string;
  @Tag({ optional: true }) domain?: string;
  @Numeric({ optional: true }) visits?: number;
  @Tag()
  @IsEmail()
  get email() {
    return this.#email;
  }
  set email(value) {
    this.#email = value.trim().toLowerCase();
    this.domain = this.#email.split('@')[1];
  }
  @Tag({ optional: true })
  get nick() {
    return this.#nick;
  }
  set nick(value) {
    this.#nick = value.trim();
  }
  @Tag({ optional: true })
  get motto() {
    return this.#motto.trim();
  }
  set motto(value) {
    this.#motto = value;
  }
  @Numeric()
  get lives() {
    return this.#lives;
  }
  set lives(value) {
    this.#lives = Math.max(0, value);
  }
}

class Memo {
  #body = '';
  #meaning;
  #version = 7;

  @Id() id!: string;
  @Numeric({ optional: true }) reads?: number;
  @Text()
  get body() {
    return this.#body;
  }
  set body(value) {
    this.#body = value.trim();
  }
  @Vector({ dims: 2, metric: 'l2', from: 'body' })
  get meaning() {
    return this.#meaning?.slice();
  }
  set meaning(value) {
    this.#meaning = value;
  }
  @Version()
  get version() {
    return this.#version;
  }
  set version(value) {
    this.#version = value;
  }
}

const ADA = { id: 'a', name: 'Ada', email: 'ada@example.org', nick: 'countess' };

for (const storage of STORAGES) {
  describe(`fields with a getter and a setter, ${storage}`, () => {
    const t = useRepository(Member, { storage }, { each: true });
    beforeEach(() => t.repository.save(ADA));
    const stored = async (...fields) => ({
      ...(await t.repository
        .query()
        .select(...fields)
        .first()),
    });

    it('are untouched by an update, an increment and a projection that leave them out', async () => {
      const writes = [
        () => t.repository.update('a', { visits: 1 }),
        () => t.repository.increment('a', 'visits'),
        () => t.repository.increment('a', 'visits', 0.5),
        async () => t.repository.save(await t.repository.query().select('visits').first()),
        async () => t.repository.saveMany(await t.repository.query().select('visits').all()),
      ];
      for (const write of writes) {
        await write();
        expect(await stored('name', 'email', 'nick', 'motto')).to.deep.equal(ADA);
      }
      expect((await t.repository.findById('a')).visits).to.equal(2.5);
    });

    it('store what the setter makes of a patch, with what follows from it', async () => {
      await t.repository.update('a', { email: ' ADA@Lovelace.org ' });
      await t.repository.update('a', { name: 'Augusta' });
      expect(await stored('email', 'domain', 'signature')).to.deep.equal({
        id: 'a',
        email: 'ada@lovelace.org',
        domain: 'lovelace.org',
        signature: 'AUGUSTA <ada@lovelace.org>',
      });
      expect(await t.repository.increment('a', 'lives', -5)).to.equal(0);
      expect(await t.repository.count({ lives: 0 })).to.equal(1);
    });

    it('can be absent, whatever the class starts them with', async () => {
      const removals = [
        () => t.repository.update('a', { nick: null }),
        () => t.repository.save({ ...ADA, nick: null }),
        async () => t.repository.save(await t.repository.findById('a')),
      ];
      for (const remove of removals) {
        expect((await remove()).nick).to.equal(undefined);
        expect(await t.repository.count((m) => m.nick.isMissing().and(m.motto.isMissing()))).to.equal(1);
      }
      const read = await t.repository.findById('a');
      read.nick = ' back ';
      await t.repository.save(read);
      expect(await stored('nick')).to.deep.equal({ id: 'a', nick: 'back' });
    });

    it('are validated like any other', async () => {
      await expectFailure(t.repository.update('a', { email: 'x' }), ValidationError, /must be an email/);
      await expectFailure(t.repository.update('a', { email: 5 }), ValidationError, /email: must be a string/);
      await expectFailure(
        t.repository.save({ ...ADA, email: 5 }),
        ValidationError,
        /email: must be a string/,
      );
      await expectFailure(t.repository.save({ id: 'a' }), ValidationError, /name: is required/);
      await expectFailure(t.repository.update('nope', { name: 'x' }), NotFoundError, /"nope"/);
      expect(await stored('name', 'email', 'nick')).to.deep.equal(ADA);
    });

    it('let an update mend a corrupt value', async () => {
      await (storage === 'hash'
        ? t.raw('HSET', 'a', 'visits', 'x')
        : t.raw('JSON.SET', 'a', '$.visits', '"x"'));
      expect(await t.repository.update('a', { visits: 4 })).to.include({ visits: 4, email: ADA.email });
    });
  });

  describe(`a text, a vector and a version with accessors, ${storage}`, () => {
    let calls;
    let meanwhile;
    const embed = async (texts) => {
      calls.push(...texts);
      await meanwhile?.();
      return texts.map((text) => [text.length, 0]);
    };
    const t = useRepository(Memo, { storage }, { each: true, embed });
    beforeEach(() => {
      [calls, meanwhile] = [[], undefined];
      return t.repository.save({ id: 'a', body: ' one ' });
    });

    it('are embedded and counted as usual', async () => {
      const memo = await t.repository.findById('a');
      memo.body = 'three';
      await t.repository.save(memo);
      await Promise.all(range(5).map(() => t.repository.increment('a', 'reads')));
      const { meaning, version, reads } = await t.repository.findById('a');
      expect([meaning, version, reads, calls]).to.deep.equal([[5, 0], 7, 5, ['one', 'three']]);
      await expectFailure(t.repository.update('a', { reads: 0, version: 2 }), ConflictError, /at version 7/);
    });

    it('keep what another writer changes during an update, and embed once', async () => {
      meanwhile = () =>
        storage === 'hash' ? t.raw('HSET', 'a', 'reads', '9') : t.raw('JSON.SET', 'a', '$.reads', '9');
      const { meaning, reads } = await t.repository.update('a', { body: ' four ' });
      expect([meaning, reads, calls]).to.deep.equal([[4, 0], 9, ['one', 'four']]);
    });
  });
}

describe('a nested class with accessors', () => {
  class Badge {
    #colour = 'grey';
    @Tag() title!: string;
    @Tag({ optional: true })
    get colour() {
      return this.#colour;
    }
    set colour(value) {
      this.#colour = value ?? null;
    }
  }
  class Holder {
    @Id() id!: string;
    @Nested(() => Badge) badge!: Badge;
  }
  const t = useRepository(Holder, { storage: 'json' });

  it('keeps an absent field absent', async () => {
    await t.repository.save({ id: 'a', badge: { title: 'x' } });
    expect((await t.repository.findById('a')).badge.colour).to.equal('grey');
    const updated = await t.repository.update('a', { badge: { title: 'x', colour: null } });
    expect(updated.badge.colour).to.equal(null);
    await t.repository.save(updated);
    expect(await t.raw('JSON.GET', 'a')).to.equal('{"badge":{"title":"x"}}');
  });
});
