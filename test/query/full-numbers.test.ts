import { expect } from 'chai';
import { OrmError } from 'redis-vector-orm';
import { withFullNumbers } from '../../src/codec/json-lists';
import { Product } from '../behaviour/product';
import { intercepted } from './intercepted';

const NUMBERS = '$.extra..[?(@>=0||@<0)]';
const DOCUMENT = '{"kind":"[1.5]","price":1,"spot":[299.8,19.88],"extra":{"2":[299.8],"1":[299.8],"n":7}}';
const MATCHES = {
  $: `[${DOCUMENT}]`,
  '$.spot[*]': '[299.75,19.875]',
  '$.look[*]': '[]',
  [NUMBERS]: '[7,299.75,299.8]',
};
const EXACT = { spot: [299.75, 19.875], extra: { 2: [299.75], 1: [299.8], n: 7 } };

describe('a JSON module that prints lists short', () => {
  it('is asked for the numbers by themselves, by id and by query', async () => {
    const { repository, hooks, schema } = await intercepted(Product, {
      storage: 'json',
      facts: { json: [81_000] },
    });
    hooks.send = async (command) => {
      const asked = Object.entries(MATCHES).filter(([path]) => command.includes(path));
      if (command[0] === 'JSON.GET')
        return `{${asked.map(([path, text]) => `${JSON.stringify(path)}:${text}`).reverse()}}`;
      return ['total_results', 1, 'results', [['id', `${schema.prefix}a`, 'extra_attributes', asked.flat()]]];
    };
    expect(await repository.findById('a')).to.deep.include(EXACT);
    expect((await repository.find())[0]).to.deep.include(EXACT);
  });

  it('may give each number twice, as it does before 8.10', () => {
    const text = '{"a":[],"2":[1.5,[299.8,"x"],3.5],"1":12345678901234567890}';
    const full = text.replace('299.8', '299.75');
    expect(withFullNumbers('k', text, '[12345678901234567890,1.5,3.5,299.75]')).to.equal(full);
    expect(
      withFullNumbers('k', text, '[12345678901234567890,1.5,3.5,1.5,299.75,299.75,3.5,12345678901234567890]'),
    ).to.equal(full);
  });

  it('is refused when its two readings do not fit', () => {
    for (const numbers of ['[19.875,299.75]', '[299.75]'])
      expect(() => withFullNumbers('k', '[299.8,19.88]', numbers)).to.throw(
        OrmError,
        /"k" cannot be read exactly/,
      );
  });
});
