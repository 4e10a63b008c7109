import { expect } from 'chai';
import { OrmError } from 'redis-vector-orm';
import { withFullNumbers } from '../../src/codec/json/json-lists';
import { Product } from '../behaviour/product';
import { expectFailure } from '../support/database';
import { intercepted } from './intercepted';

const NUMBERS = '$.extra..[?(@>=0||@<0)]';
const DOCUMENT = '{"kind":"[1.5]","price":1,"spot":[299.8,19.88],"extra":{"2":[299.8],"1":[299.8],"n":7}}';
const MATCHES = {
  $: `[${DOCUMENT}]`,
  '$.kind': '["[1.5]"]',
  '$.price': '[1]',
  '$.extra': '[{"2":[299.8],"1":[299.8],"n":7}]',
  '$.spot[*]': '[299.75,19.875]',
  '$.look[*]': '[]',
  [NUMBERS]: '[7,299.75,299.8]',
};
const EXACT = { spot: [299.75, 19.875], extra: { 2: [299.75], 1: [299.8], n: 7 } };

describe('a JSON module that prints lists short', () => {
  /** `readings` are what the server has at each JSON.GET, and then `MATCHES`. */
  async function shortening(...readings) {
    const { repository, hooks, schema } = await intercepted(Product, {
      storage: 'json',
      facts: { json: [81_000] },
    });
    hooks.send = async (command) => {
      if (command[0] === 'EXISTS') return 1;
      if (command[2] === '(__none -__none)') return ['total_results', 0, 'results', []];
      if (command[0] !== 'JSON.GET')
        return [
          'total_results',
          1,
          'results',
          [['id', `${schema.prefix}a`, 'extra_attributes', ['$', DOCUMENT]]],
        ];
      const asked = Object.entries({ ...MATCHES, ...readings.shift() }).filter(([path]) =>
        command.includes(path),
      );
      return command.length > 3
        ? `{${asked.map(([path, text]) => `${JSON.stringify(path)}:${text}`).reverse()}}`
        : asked[0][1];
    };
    return repository;
  }

  it('is asked for the numbers by themselves, by id and by query', async () => {
    const repository = await shortening();
    expect(await repository.findById('a')).to.deep.include(EXACT);
    expect((await repository.find())[0]).to.deep.include(EXACT);
    expect(await repository.query().select('spot').all()).to.deep.equal([{ id: 'a', spot: EXACT.spot }]);
  });

  it('gives a list as it is when its numbers are read, and refuses two readings that do not fit', async () => {
    const changed = { '$.spot[*]': '[1.5,2.5]' };
    expect((await (await shortening(changed)).find())[0].spot).to.deep.equal([1.5, 2.5]);
    await expectFailure(
      (await shortening(changed)).findById('a'),
      OrmError,
      /cannot be read exactly/,
      'CORRUPT_VALUE',
    );
  });

  it('is not asked for a vector by its path, which is slow', async () => {
    expect(String((await shortening()).query().select('spot')))
      .to.match(/LIMIT 0 1000 DIALECT 2$/)
      .and.not.contain('RETURN');
  });

  it('may give each number twice, as it does before 8.10', () => {
    const text = '{"a":[],"2":[1.5,[299.8,"x"],3.5],"1":12345678901234567890}';
    const full = text.replace('299.8', '299.75');
    expect(withFullNumbers(text, '[12345678901234567890,1.5,3.5,299.75]')).to.equal(full);
    expect(
      withFullNumbers(text, '[12345678901234567890,1.5,3.5,1.5,299.75,299.75,3.5,12345678901234567890]'),
    ).to.equal(full);
  });

  it('tells two readings that do not fit', () => {
    for (const numbers of ['[19.875,299.75]', '[299.75]'])
      expect(withFullNumbers('[299.8,19.88]', numbers)).to.equal(undefined);
  });
});
