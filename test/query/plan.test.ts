import { expect } from 'chai';
import { Numeric, Tag, Text, Vector } from '../../src';
import { useSandboxes } from '../migration/support/sandbox';
import { idsOf, service, shapeOf, useWarnings } from './support/deployment';

const Product = shapeOf({
  org: Tag(),
  price: Numeric(),
  stock: Numeric({ sortable: false }),
  title: Text(),
  spot: Vector({ dims: 2 }),
});
const GONE = 'drop the rows that have gone';
const TESTED = 'test each row against the filter';

const STEPS = {
  'a few rows': [
    (rows) => rows.query().where({ org: 'a' }).limit(5),
    ['search for the first 5 matches, with their fields, with no total', GONE, 'take 5'],
  ],
  'a sorted page': [
    (rows) => rows.query().orderBy('price').offset(10).limit(5),
    [
      'search for 5 matches after the first 10 by price asc (held in the index), with their fields',
      GONE,
      'take 5',
    ],
  ],
  'a sort by a field with sortable: false': [
    (rows) => rows.query().orderBy('stock').limit(5),
    ['search for the first 5 matches by stock asc (read from each match), with their fields', GONE, 'take 5'],
  ],
  'two sort keys': [
    (rows) => rows.query().orderBy('org').orderBy('price', 'desc').limit(5),
    [
      'sort on the server by org asc (held in the index), then price desc (held in the index), for the keys of the first 5 matches',
      'load each entity by key',
      GONE,
      'take 5',
    ],
  ],
  'a scope': [
    (rows) => rows.scope({ org: 'aB3' }).query().limit(5),
    ['search for the first 5 matches, with their fields, with no total', TESTED, 'take 5'],
  ],
  'the nearest in a scope': [
    (rows) => rows.scope({ org: 'aB3' }).query().nearest('spot', [1, 0], { k: 3 }),
    [
      'search for the first 3 matches among the 3 nearest, with their fields',
      'measure every match if the search is caught among equal vectors',
      TESTED,
      'take 3',
    ],
  ],
};

describe('query.plan()', () => {
  // The steps depend on the server, so these are the embedded engine's.
  const sandbox = useSandboxes(() => 'memory://');
  useWarnings();

  async function open() {
    const opened = service(sandbox(), Product);
    await opened.sync();
    return opened;
  }

  for (const [title, [query, steps]] of Object.entries(STEPS)) {
    it(`gives the steps of ${title}`, async () => {
      expect(await query((await open()).rows).plan()).to.deep.equal({ steps, readsEveryMatch: false });
    });
  }

  it('says that a sort reads every match while the index lacks its field', async () => {
    const box = sandbox();
    await service(box, shapeOf({ org: Tag() })).sync();
    const { steps, readsEveryMatch } = await service(box, Product)
      .rows.query()
      .orderBy('price')
      .limit(5)
      .plan();
    expect(steps).to.include('sort in the client by price');
    expect(readsEveryMatch).to.equal(true);
  });

  it('runs no query and names no value', async () => {
    const { rows, sent } = await open();
    await rows.save({ org: 'acme', price: 1, stock: 1, title: 'hammer', spot: [1, 0] });
    const query = rows.scope({ org: 'acme' }).query().search('hammer').limit(5);
    expect(idsOf(await query.all())).to.have.length(1);
    sent.length = 0;
    expect((await query.plan()).steps.join()).not.to.match(/acme|hammer/);
    expect(sent.filter(([name]) => /^FT\.(SEARCH|AGGREGATE|PROFILE)/.test(name))).to.deep.equal([]);
  });
});
