import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect } from 'chai';
import { Id, or, QueryError, raw, Vector } from 'redis-vector-orm';
import { LIMITS } from '../../src/limits';
import { interceptedProducts } from '../query/intercepted';
import { expectFailure, openRepository, useRepository } from '../support/database';
import { Product, product, range } from './product';

describe('limits', () => {
  const t = useRepository(Product);
  before(() =>
    t.repository.saveMany(range(3).map((n) => product(`p${n}`, { price: n, spot: [n, 0], body: 'fox' }))),
  );

  function nested(depth) {
    const { price } = t.repository.fields;
    return range(depth).reduce(
      (inner, level) => (level % 2 ? price.ne(7).and(inner) : price.lt(0).or(inner)),
      price.eq(1),
    );
  }
  const refused = (action, message) => expectFailure(action, QueryError, message, 'LIMIT_EXCEEDED');

  it('runs the deepest filter that it allows, and refuses a deeper one', async () => {
    expect(
      await t.repository.query().where(nested(LIMITS.filterDepth)).nearest('spot', [0, 0]).ids(),
    ).to.deep.equal(['p1']);
    await refused(() => nested(LIMITS.filterDepth + 1), /depth is 61, over the limit of 60/);
  });

  it('runs the longest list and text, and refuses longer ones', async () => {
    const { price, body, kind } = t.repository.fields;
    expect(await t.repository.count(kind.notIn(range(LIMITS.listLength).map(String)))).to.equal(3);
    expect(await t.repository.count(body.matches('fox'.padEnd(LIMITS.textLength)))).to.equal(3);
    await refused(() => price.in(range(LIMITS.listLength + 1)), /price.in\(\): The list's length is 50001/);
    await refused(() => body.matches('x'.repeat(LIMITS.textLength + 1)), /text's length/);
    await refused(() => t.repository.query().search('x'.repeat(LIMITS.textLength + 1)), /text's length/);
    await refused(() => raw('x'.repeat(LIMITS.rawLength + 1)), /raw query/);
  });

  it('gives an exact range of as many matches as the limit, and refuses one more', async () => {
    class Spot {
      @Id() id!: string;
      @Vector({ dims: 2, metric: 'l2' }) at!: number[];
    }
    const { repository, dispose } = await openRepository(Spot);
    const within = (distance) => repository.query().within('at', [0, 0], { distance, exact: true }).ids();
    const { k } = LIMITS;
    try {
      await repository.saveMany(range(4).map((n) => ({ id: `p${n}`, at: [n, 0] })));
      LIMITS.k = 2;
      expect(await within(1)).to.deep.equal(['p0', 'p1']);
      await refused(() => within(4), /matches of an exact range is 3/);
    } finally {
      LIMITS.k = k;
      await dispose();
    }
  });

  it('refuses a filter that doubles until it has too many clauses', async () => {
    await refused(
      () => range(40).reduce((filter) => or(filter, filter), t.repository.fields.price.eq(1)),
      /number of clauses/,
    );
  });

  it('refuses fuzzy words and patterns that would hold the server, however they are put together', async () => {
    const { body, title, kind } = t.repository.fields;
    const words = (count, form = (word) => word) => range(count).map((n) => form(`w${n}`));
    const tooCostly = [
      () =>
        t.repository
          .query()
          .where((p) => p.body.fuzzy(words(1400).join(' ')))
          .timeout(100)
          .all(),
      () => body.fuzzy(words(251).join(' ')),
      () => body.fuzzy(words(51).join(' '), 2),
      () => body.fuzzy(words(17).join(' '), 3),
      () => body.fuzzy('x'.repeat(90), 3),
      () => body.like(words(17, (word) => `%%%${word}%%%`).join('|')),
      () => body.like(words(1001, (word) => `${word}*`).join(' ')),
      () => kind.like(words(1001, (word) => `*${word}`).join('|')),
      () => or(...words(17, (word) => body.fuzzy(word, 3).not())),
      () =>
        t.repository
          .query()
          .where(body.fuzzy(words(9).join(' '), 3))
          .where(title.fuzzy(words(9).join(' '), 3)),
    ];
    for (const build of tooCostly)
      await refused(build, /fuzzy words and patterns is \d+, over the limit of 1000/);
    await refused(() => body.fuzzy('x'.repeat(101)), /fuzzy word's length is 101/);
  });

  it('sends a long list a fixed number of times for the ids of its matches', async () => {
    const { repository, hooks, engine } = await interceptedProducts(4500);
    let sent = 0;
    hooks.send = (command, forward) => {
      if (command.some((argument) => argument.includes('@price:'))) sent++;
      return forward();
    };
    const query = repository.query().where((p) => p.price.in(range(4400)));
    expect(await query.ids()).to.have.members(range(4400).map((n) => `p${n}`));
    expect(sent).to.be.at.most(2);
    sent = 0;
    expect(await query.all()).to.have.length(4400);
    expect(sent).to.be.at.most(3);
    await engine.close();
  });

  it('answers at the edge of each, with input that costs, in a heap of 256 MB', async function () {
    this.timeout(process.env.LIMIT_ROWS ? 0 : 300_000);
    const mocha = [require.resolve('mocha/bin/mocha.js'), '--no-config', '-r', 'tsx', '--exit', '-t', '0'];
    const { stdout } = await promisify(execFile)(
      process.execPath,
      ['--max-old-space-size=256', ...mocha, join(__dirname, 'limit-edges.ts')],
      { timeout: this.timeout() },
    ).catch((error) => expect.fail(error.stdout + error.stderr));
    expect(stdout).to.match(/ 1\d passing/);
  });

  it('runs the largest k, and refuses a larger one', async () => {
    expect(await t.repository.query().nearest('spot', [0, 0], { k: LIMITS.k }).ids()).to.have.length(3);
    await refused(() => t.repository.query().nearest('spot', [0, 0], { k: LIMITS.k + 1 }), /k is 100001/);
  });
});
