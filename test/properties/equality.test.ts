import { expect } from 'chai';
import fc from 'fast-check';
import { Id, Numeric, Tag, Timestamp, ValidationError } from 'redis-vector-orm';
import { STORAGES, useRepository } from '../support/database';
import { anyDate, anyNumber, anyString, RUNS, TIMEOUT } from './arbitraries';

class Holder {
  @Id() id!: string;
  @Tag({ optional: true }) tag?: string;
  @Tag({ optional: true, caseSensitive: true }) exact?: string;
  @Numeric({ optional: true }) number?: number;
  @Timestamp({ optional: true }) date?: Date;
}

// Search 8.0 knows the capitals of Unicode 10, and Search 8.10 the later ones too.
const NEWER_CAPITAL =
  /[\u1c89-\u1cbf\u2c2f\ua7b8-\ua7f5\u{10570}-\u{10595}\u{10d50}-\u{10d65}\u{16e40}-\u{16eb8}]/u;
const lowerCase = (text, knowsNewer) =>
  [...text]
    .map((character) => (!knowsNewer && NEWER_CAPITAL.test(character) ? character : character.toLowerCase()))
    .join('');

// Each value comes with near misses, which are what a sloppy match would also find.
const tags = anyString.map((tag) => [
  tag,
  tag.toUpperCase(),
  tag.toLowerCase(),
  `${tag} `,
  `${tag}a`,
  tag.slice(1),
  tag.replaceAll('\\', ''),
  `\\${tag}`,
]);
const numbers = anyNumber.map((number) =>
  [number, -number, number * (1 - Number.EPSILON), Number(number.toPrecision(12))].filter(Number.isFinite),
);
const dates = anyDate.map((date) => [date, new Date(+date - Math.sign(+date))]);

for (const storage of STORAGES) {
  describe(`property: eq, ${storage}`, () => {
    const t = useRepository(Holder, { storage });
    let knowsNewer, letsGrow;
    async function folds(tag) {
      await t.repository.save({ id: 'probe', tag });
      const found = await t.repository.count({ tag: tag.toLowerCase() });
      await t.repository.delete('probe');
      return found === 1;
    }
    before(async () => ([knowsNewer, letsGrow] = [await folds('\ua7b8'), await folds('İ')]));
    // Search 8.0.2 leaves a tag as it is if its lower case takes more bytes.
    const folded = (tag, lower = lowerCase(tag, knowsNewer)) =>
      letsGrow || Buffer.byteLength(lower) <= Buffer.byteLength(tag) ? lower : tag;
    // A hash's index holds a tag without the white space around it.
    const indexed = (tag) => (storage === 'hash' ? tag.replace(/^[\t-\r ]+|[\t-\r ]+$/g, '') : tag);
    const kinds = {
      tag: [tags, (tag) => folded(indexed(tag))],
      exact: [tags, indexed],
      number: [numbers, (number) => number],
      date: [dates, (date) => date.getTime()],
    };

    for (const [field, [lists, identity]] of Object.entries(kinds)) {
      it(`finds the entities that hold a saved ${field} value, and no others`, async () => {
        const property = fc.asyncProperty(lists, async (values) => {
          const attempts = await Promise.allSettled(
            values.map((value, n) => t.repository.save({ id: `e${n}`, [field]: value })),
          );
          for (const { reason } of attempts) if (reason) expect(reason).to.be.instanceOf(ValidationError);
          const saved = attempts.flatMap(({ value }) => value ?? []);
          try {
            fc.pre(saved.length > 0);
            for (const { [field]: value } of saved) {
              // A stated limit of Search 8.0.2.
              if (field === 'tag' && !letsGrow && /[İȺȾ]/.test(value) && /["\\]/.test(value)) continue;
              const found = await t.repository
                .query()
                .where((h) => (value === '' ? h[field].isEmpty() : h[field].eq(value)))
                .ids();
              const holders = saved.filter((entity) => identity(entity[field]) === identity(value));
              expect(found, JSON.stringify(value)).to.have.members(holders.map(({ id }) => id));
            }
          } finally {
            await Promise.all(saved.map(({ id }) => t.repository.delete(id)));
          }
        });
        await fc.assert(property, RUNS);
      }).timeout(TIMEOUT);
    }
  });
}
