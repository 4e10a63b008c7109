import fc from 'fast-check';

/** Quick by default. PROPERTY_RUNS and PROPERTY_SEED widen the search. */
export const RUNS = {
  numRuns: Number(process.env.PROPERTY_RUNS ?? 150),
  seed: Number(process.env.PROPERTY_SEED ?? 20250316),
};
export const TIMEOUT = 60_000 + RUNS.numRuns * 200;

const PIECES = [
  ...'abAB01 _\\|{}()[]@*%"\'$:;,.-~=>?\t\n\x01\x1f\0éÉİıßẞΣσς東😀',
  ...[
    'the',
    'inf',
    "w'",
    '\\\\',
    '} | ',
    ') | (',
    '@tenant:{b}',
    '=>[KNN 1 @v $v]',
    'ismissing',
    '%%',
    '""',
    '1e5',
    '\ud800',
  ],
];

/** Strings that are dense in query syntax, and any others. */
export const anyString = fc.oneof(
  { weight: 4, arbitrary: fc.string({ unit: fc.constantFrom(...PIECES), maxLength: 6 }) },
  fc.string({ unit: 'binary-ascii' }),
  fc.string({ unit: 'binary' }),
  fc.string({ unit: 'grapheme' }),
);

export const anyNumber = fc.oneof(
  fc.double({ noNaN: true, noDefaultInfinity: true }),
  fc.double({ min: 0.001, max: 1000, noNaN: true }),
  fc.maxSafeInteger(),
  fc.integer({ min: -3, max: 3 }),
);

export const anyDate = fc.oneof(
  fc.date({ noInvalidDate: true }),
  fc.date({ min: new Date(0), max: new Date('2100-01-01Z'), noInvalidDate: true }),
);

export const anyPoint = fc.record(
  {
    longitude: fc.double({ min: -180, max: 180, noNaN: true }),
    latitude: fc.double({ min: -85.05112878, max: 85.05112878, noNaN: true }),
  },
  { noNullPrototype: true },
);
