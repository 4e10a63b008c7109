import { isDeepStrictEqual } from 'node:util';
import { expect } from 'chai';
import { entityOf } from './model';
import { print } from './print';
import { without } from './rows';

/**
 * Expects a window of the sorted items, with ties in any order: each place must hold an item that ties with
 * the model's, and none may come twice. Gives the model's items in the order in which they were found.
 */
export function expectWindow(found, { sorted, comparison }, { offset = 0, limit = Infinity }, keyOf) {
  const keys = found.map(keyOf);
  const wanted = sorted.slice(offset, offset + limit);
  const fail = (problem) =>
    expect.fail(`${problem}\nfound ${print(keys)}\nmodel ${print(wanted.map(keyOf))}`);
  const byKey = new Map(sorted.map((item) => [keyOf(item), item]));
  const items = keys.map((key, at) => {
    if (keys.indexOf(key) < at) fail(`${print(key)} comes twice`);
    return byKey.get(key) ?? fail(`${print(key)} is no match`);
  });
  if (keys.length !== wanted.length) fail(`${keys.length} instead of ${wanted.length}`);
  items.forEach((item, at) => {
    if (comparison(item, wanted[at]) !== 0) fail(`${print(keys[at])} is out of place at ${at}`);
  });
  return items;
}

export const idOf = ({ id }) => id;

/** The same for entities, which must also hold the right values. */
export function expectEntities(entities, matches, spec) {
  const rows = expectWindow(entities, matches, spec, idOf);
  rows.forEach((row, at) => expectSame(without(entities[at]), entityOf(spec, row), `entity ${row.id}`));
  return rows;
}

/** fast-check reports only the message, in which chai would cut the values short. */
export function expectSame(found, wanted, what) {
  if (!isDeepStrictEqual(found, wanted))
    expect.fail(`${what}\nfound ${print(found)}\nmodel ${print(wanted)}`);
}

export function expectClose(found, wanted, what) {
  if (typeof wanted === 'number') expect(found, what).to.be.closeTo(wanted, 1e-9 * (1 + Math.abs(wanted)));
  else expectSame(found, wanted, what);
}
