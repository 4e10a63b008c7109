import { expect } from 'chai';
import { and, not, optional, or, QueryError, raw } from 'redis-vector-orm';
import { expectFailure, STORAGES, useRepository } from '../support/database';
import { BERLIN, idsWhere, PARIS, POTSDAM, Product, product } from './product';

const day = (n) => new Date(Date.UTC(2025, 0, n));

const ROWS = [
  product('a', {
    kind: 'Hammer',
    price: 0,
    code: 'X1',
    labels: ['red', 'blue'],
    body: 'the quick brown fox',
    listed: day(1),
    active: true,
    place: BERLIN,
    look: [1, 0],
  }),
  product('b', {
    kind: 'hammock',
    price: 10,
    code: 'x1',
    labels: ['red'],
    body: 'foxes running quickly',
    listed: day(2),
    active: false,
    place: POTSDAM,
  }),
  product('c', {
    kind: 'saw',
    price: 20,
    labels: [],
    body: 'a brown engineer',
    listed: day(3),
    place: PARIS,
  }),
  product('d', { kind: '', price: -5 }),
];

// The filter, its query text in a hash, and the ids that it matches.
const CASES = [
  [(p) => p.kind.eq('HAMMER'), '@kind:{HAMMER}', 'a'],
  [(p) => p.code.eq('x1'), '@stock\\-code:{x1}', 'b'],
  [(p) => p.code.ne('x1'), '-@stock\\-code:{x1}', 'acd'],
  [(p) => p.kind.in(['saw', 'hammer', 'saw']), '@kind:{saw|hammer}', 'ac'],
  [(p) => p.kind.in(['']), '@kind:{""}', 'd'],
  [(p) => p.kind.notIn(new Set(['saw'])), '-@kind:{saw}', 'abd'],
  [(p) => p.kind.startsWith('ham'), '@kind:{ham*}', 'ab'],
  [(p) => p.kind.endsWith('ock'), '@kind:{*ock}', 'b'],
  [(p) => p.kind.contains('mme'), '@kind:{*mme*}', 'a'],
  [(p) => p.kind.like('saw|*mer'), '@kind:{saw} | @kind:{*mer}', 'ac'],
  [(p) => p.kind.like('h*k'), "@kind:{w'h*k'}", 'b'],
  [(p) => p.kind.isEmpty(), '@kind:{""}', 'd'],
  [(p) => p.labels.has('red'), '@labels:{red}', 'ab'],
  [(p) => p.labels.hasAny(['blue', 'green']), '@labels:{blue|green}', 'a'],
  [(p) => p.labels.hasAll(['blue', 'red']), '@labels:{blue} @labels:{red}', 'a'],
  [(p) => p.labels.isMissing(), 'ismissing(@labels)', 'd'],
  [(p) => p.look.isPresent(), '-ismissing(@look)', 'a'],
  [(p) => p.body.eq('brown fox'), '@body:("brown fox")', 'a'],
  [(p) => p.body.ne('fox'), '-@body:("fox")', 'bcd'],
  [(p) => p.body.matches('Fox, quick!'), '@body:(fox quick)', 'ab'],
  [(p) => p.body.matches('run engineer', { match: 'any' }), '@body:(run|engineer)', 'bc'],
  [(p) => p.body.startsWith('brown eng'), '@body:(brown eng*)', 'c'],
  [(p) => p.body.endsWith('kly'), '@body:(*kly)', 'b'],
  [(p) => p.body.contains('row'), '@body:(*row*)', 'ac'],
  [(p) => p.body.fuzzy('brwn'), '@body:(%brwn%)', 'ac'],
  [(p) => p.body.fuzzy('enjinear', 2), '@body:(%%enjinear%%)', 'c'],
  [(p) => p.body.like('brown fo*|%%enjinear%%'), '@body:((brown fo*)|%%enjinear%%)', 'ac'],
  [(p) => p.body.like('fox) | (@price:[0 99]'), '@body:(fox|(price 0 99))', 'ab'],
  [(p) => p.price.eq(0), '@price:[0 0]', 'a'],
  [(p) => p.price.ne(0), '-@price:[0 0]', 'bcd'],
  [(p) => p.price.gt(10), '@price:[(10 +inf]', 'c'],
  [(p) => p.price.gte(10), '@price:[10 +inf]', 'bc'],
  [(p) => p.price.lt(0), '@price:[-inf (0]', 'd'],
  [(p) => p.price.lte(0), '@price:[-inf 0]', 'ad'],
  [(p) => p.price.between(0, 20), '@price:[0 20]', 'abc'],
  [(p) => p.price.between(0, 20, { inclusive: false }), '@price:[(0 (20]', 'b'],
  [(p) => p.price.between(0, 20, { inclusive: 'min' }), '@price:[0 (20]', 'ab'],
  [(p) => p.price.between(undefined, 0), '@price:[-inf 0]', 'ad'],
  [(p) => p.price.in([0, 20]), '@price:[0 0] | @price:[20 20]', 'ac'],
  [(p) => p.price.notIn([0, 20]), '-(@price:[0 0] | @price:[20 20])', 'bd'],
  [(p) => p.listed.gt(day(2)), '@listed:[(1735776000 +inf]', 'c'],
  [(p) => p.listed.in([day(1)]), '@listed:[1735689600 1735689600]', 'a'],
  [(p) => p.active.eq(false), '@active:{0}', 'b'],
  [(p) => p.place.within(BERLIN, 20, 'mi'), '@place:[13.4 52.5 20 mi]', 'ab'],
  [(p) => p.place.outside(BERLIN, 500, 'm'), '-@place:[13.4 52.5 500 m]', 'bcd'],
  [
    (p) => p.kind.eq('saw').or(p.price.lt(0)).and(p.price.gt(-1)),
    '(@kind:{saw} | @price:[-inf (0]) @price:[(-1 +inf]',
    'c',
  ],
  [
    (p) => or(not(p.price.gte(0)), and(p.labels.has('red'), p.price.gt(0))),
    '-@price:[0 +inf] | (@labels:{red} @price:[(0 +inf])',
    'bd',
  ],
  [(p) => p.price.gte(10).and(optional(p.body.matches('fox'))), '@price:[10 +inf] ~@body:(fox)', 'bc'],
  [
    (p) => raw('@price:[0 0] | @price:[20 20]').and(p.kind.eq('saw')),
    '(@price:[0 0] | @price:[20 20]) @kind:{saw}',
    'c',
  ],
  [
    (p) => and(p.kind.eq(undefined), p.kind.in([]), p.body.matches(''), p.place.within(null, 1, 'km')),
    '*',
    'abcd',
  ],
  [(p) => or(p.kind.eq(null), p.price.eq(0), undefined, false), '@price:[0 0]', 'a'],
  [(p) => not(p.kind.eq('')), '*', 'abcd'],
];

for (const storage of STORAGES) {
  describe(`filters, ${storage}`, () => {
    const t = useRepository(Product, { storage });
    before(() => t.repository.saveMany(ROWS));

    for (const [where, text, ids] of CASES) {
      it(`${text} matches ${ids}`, async () => {
        if (storage === 'hash') expect(String(where(t.repository.fields))).to.equal(text);
        expect(await idsWhere(t.repository, where)).to.deep.equal([...ids]);
      });
    }

    it('takes an object of equalities, in which 0 and false are values', async () => {
      expect(await idsWhere(t.repository, { price: 0, kind: undefined })).to.deep.equal(['a']);
      expect(await idsWhere(t.repository, { active: false, listed: day(2) })).to.deep.equal(['b']);
    });

    it('leaves a filter as it was when it is combined', () => {
      const cheap = t.repository.fields.price.lt(5);
      cheap.and(t.repository.fields.kind.eq('saw')).not();
      expect(String(cheap)).to.equal('@price:[-inf (5]');
    });

    it('names a wrong field, operator or argument', async () => {
      const wrong = [
        [(p) => p.prise.eq(1), /has no field "prise". Its fields are: kind, price/],
        [{ prise: undefined }, /has no field "prise"/],
        [(p) => p.id.gt('a'), /is the id and has no "gt"/],
        [(p) => p.kind.matches('x'), /kind is a required tag field and has no "matches"/],
        [(p) => p.body.in(['x']), /body is a text field and has no "in"/],
        [(p) => p.price.isMissing(), /price is a required numeric field/],
        [(p) => p.extra.eq(1), /extra is @Stored, which is not indexed/],
        [(p) => p.kind.in('saw'), /kind.in\(\).*array or a Set/],
        [(p) => p.kind.in(['saw', undefined]), /must be a string, not undefined/],
        [(p) => p.price.gt(NaN), /price.gt\(\).*finite number, not NaN/],
        [(p) => p.place.within(BERLIN, -1, 'km'), /radius/],
        [(p) => p.place.within(BERLIN, 1), /unit/],
        [(p) => p.price.between(1, 2, { inclusiv: false }), /no option "inclusiv"/],
        [(p) => void p.price.eq(1), /callback returned undefined/],
        [(p) => p.price === 1, /callback returned false/],
        [() => true, /Expected a filter, not true/],
        ['@price:[0 1]', /wrap query text in raw/],
      ];
      for (const [where, message] of wrong)
        await expectFailure(t.repository.find(where), QueryError, message, 'INVALID_QUERY');
      await expectFailure(
        t.repository.find(raw('@price:[0')),
        QueryError,
        /server refused a query/,
        'INVALID_QUERY',
      );
    });
  });
}

describe('strictFilters', () => {
  const strict = useRepository(Product, {}, { strictFilters: true });
  const other = useRepository(Product);

  it('makes every query throw on a dropped clause', async () => {
    await expectFailure(
      strict.repository.count((p) => p.kind.eq('')),
      QueryError,
      /kind.eq\(\) with an empty argument/,
      'EMPTY_FILTER',
    );
    await expectFailure(strict.repository.find(undefined), QueryError, /strictFilters/);
    await expectFailure(() => strict.repository.query().search(''), QueryError, /strictFilters/);
    expect(await strict.repository.count()).to.equal(0);
  });

  it("refuses another entity's filter", async () => {
    const foreign = other.repository.fields.price.gt(0);
    await expectFailure(strict.repository.find(foreign), QueryError, /cannot be used with/);
    await expectFailure(
      () => strict.repository.fields.price.gt(0).and(foreign),
      QueryError,
      /cannot be used with/,
    );
  });
});
