import fc from 'fast-check';
import { DEFAULTS, FIELDS, REQUIRED } from './item';

const STRINGS = [
  ...['', '2', '12', 'apple', 'Apple', 'Zebra', 'éclair', 'Éclair', 'Émile', 'Жук', 'жаба'],
  ...['say "hi"', "it's", 'a,b', '["a"]', 'back\\slash', 'two\nlines'],
];
const MEMBERS = ['red', 'Red', 'a,b', 'a', '"a"', '["a","b"]', 'x]', 'back\\slash', 'end\\', "it's", 'Ünï'];
const FRACTIONS = [-2.5, 0, 0.1234567890123, 0.1234567890124, 1 / 3, 9, 10, 1234567.1234567, 1234567.1234568];
const DATES = [-1500, 1742147139131, 1742147139132, 1742147139133, 1742147140000].map((ms) => new Date(ms));

export const WORDS = ['new', 'York', 'fox', 'Red', 'Émile'];

/** The values that each field holds. They are few, so that filters find them and ties are long. */
export const VALUES = {
  tenant: ['aB3', 'Ab3', 'other'],
  tier: ['free', 'Gold', 'basic'],
  label: STRINGS,
  name: STRINGS,
  note: STRINGS,
  // With a label, ('1', '12') and ('11', '2') spell the same when they are joined.
  code: ['', '1', '11', 'abc', 'Abc', 'ABC', 'Éa', 'éa'],
  tags: MEMBERS,
  'parts.colour': MEMBERS,
  // The default lies between the others, so that a row which is taken to hold it moves.
  credits: [7, 100, 201, 202],
  price: FRACTIONS,
  rank: [-1, 0, 2],
  weight: FRACTIONS,
  seenAt: DATES,
  deletedAt: DATES,
  active: [true, false],
  place: [
    { longitude: 13.405, latitude: 52.52 },
    { longitude: 13.0645, latitude: 52.3906 },
    { longitude: 2.3522, latitude: 48.8566 },
    { longitude: -74.006, latitude: 40.7128 },
    { longitude: 151.2093, latitude: -33.8688 },
  ],
};

export const valueOf = (field) => fc.constantFrom(...VALUES[field]);

/** Whole numbers this small give squared distances that a float32 holds exactly. */
export const anyVector = fc.noBias(fc.array(fc.nat(1000), { minLength: 2, maxLength: 2 }));

const maybe = (value, freq = 5) => fc.option(value, { freq, nil: undefined });
const text = fc
  .array(fc.tuple(fc.constantFrom(' ', ' ', '\n'), fc.constantFrom(...WORDS)), { minLength: 1, maxLength: 4 })
  .map((pieces) => pieces.flat().slice(1).join(''));

const anyRow = fc.record({
  ...Object.fromEntries(
    FIELDS.filter((field) => field in VALUES).map((field) => [
      field,
      REQUIRED.includes(field) ? valueOf(field) : maybe(valueOf(field)),
    ]),
  ),
  deletedAt: maybe(valueOf('deletedAt'), 2),
  tags: maybe(fc.array(valueOf('tags'), { maxLength: 4 })),
  title: text,
  body: maybe(text),
  flat: anyVector,
  graph: maybe(anyVector, 8),
  parts: maybe(fc.array(fc.record({ colour: maybe(valueOf('parts.colour')) }), { maxLength: 3 })),
});

/** The last two are in one order by their bytes, and in the other by their code units. */
const ODD_IDS = ['R1', 'a b', 'a"b', 'a\\b', 'a:b', 'é', 'Ａ', '😀'];

/** What another writer does to a saved row: it leaves some fields out, and in JSON sets some to null. */
export const FOREIGN = {
  r20: { removed: Object.keys(DEFAULTS), nulls: [] },
  r21: { removed: [], nulls: [...FIELDS.filter((field) => !REQUIRED.includes(field)), 'parts'] },
};

const FIXED = {
  r10: { code: '1', label: '12' },
  r11: { code: '11', label: '2' },
  r12: { tags: ['a,b', 'red', 'a,b'], parts: [{ colour: 'x]' }, {}, { colour: 'x]' }] },
  r20: { tenant: 'aB3', deletedAt: undefined },
  r21: { tenant: 'aB3' },
};

const SAMPLE = fc.sample(fc.noBias(anyRow), { numRuns: 64, seed: 1 }).map((row, n) => {
  const id = ODD_IDS[n] ?? `r${n}`;
  return { ...row, ...FIXED[id], id };
});

export const IDS = SAMPLE.map(({ id }) => id);

/** A plain copy, less the given properties and all that are undefined. */
export function without(value, properties = []) {
  if (Array.isArray(value)) return value.map((one) => without(one));
  if (typeof value !== 'object' || value === null || value instanceof Date) return value;
  return Object.fromEntries(
    Object.entries(value)
      .filter(([name, one]) => one !== undefined && !properties.includes(name))
      .map(([name, one]) => [name, without(one)]),
  );
}

/** The documents as queries see them: with no defaults, and with null as missing. */
export function storedRows(storage) {
  return SAMPLE.map((row) => {
    const { removed = [], nulls = [] } = FOREIGN[row.id] ?? {};
    return without(row, [...removed, ...nulls, ...(storage === 'hash' ? ['parts'] : [])]);
  });
}

/** Every value that a row holds at a path, through lists. */
export function valuesAt(row, path) {
  return path.split('.').reduce((found, name) => found.flatMap((value) => value[name] ?? []), [row]);
}
