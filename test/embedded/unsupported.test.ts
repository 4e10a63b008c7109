import { expect } from 'chai';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { openEmbedded } from '../../src/embedded/embedded-connection';
import { refusalOf, run } from './support';

const each = (names: string, command: (name: string) => string) =>
  names.split(' ').map((name) => [name, command(name)] as const);

/** The word that names each feature in its error and in the manual, and a command that uses it. */
const FEATURES = [
  ...each('LPUSH WATCH EVALSHA FT.HYBRID JSON.ARRAPPEND', (name) => `${name} a b`),
  ...each(
    'HIGHLIGHT SUMMARIZE EXPLAINSCORE EXPANDER PAYLOAD WITHPAYLOADS FORMAT FILTER GEOFILTER',
    (name) => `FT.SEARCH i * ${name}`,
  ),
  ...each(
    'LANGUAGE_FIELD SCORE_FIELD PAYLOAD_FIELD TEMPORARY NOOFFSETS NOHL NOFIELDS NOFREQS INDEXALL',
    (name) => `FT.CREATE j ${name} SCHEMA a TAG`,
  ),
  ...each(
    'chinese greek hindi indonesian lithuanian nepali serbian yiddish',
    (name) => `FT.CREATE j LANGUAGE ${name} SCHEMA a TEXT`,
  ),
  ...each('COUNT_DISTINCTISH RANDOM_SAMPLE', (name) => `FT.AGGREGATE i * GROUPBY 0 REDUCE ${name} 1 @t`),
  ...each('timefmt parsetime matched_terms case', (name) => `FT.AGGREGATE i * APPLY ${name}(1)`),
  ['GEOSHAPE', 'FT.CREATE j SCHEMA a GEOSHAPE'],
  ['HAMMING', 'FT.SEARCH i * SCORER HAMMING'],
  ['phonetic', 'FT.SEARCH i @name:jon DIALECT 2'],
  ['dialect 1', 'FT.SEARCH i @t:a|b'],
  ['negated vector range', 'FT.SEARCH i -@v:[VECTOR_RANGE,1,$v] PARAMS 2 v abcd DIALECT 2'],
  ['Lua scripts', 'EVAL return 0'],
  ['JSONPath filters', 'JSON.SET j $[?(@.a)] 1'],
  ['INDENT', 'JSON.GET j INDENT x'],
];

describe('what memory:// leaves out', () => {
  const manual = readFileSync(join(__dirname, '../../docs/testing.md'), 'utf8');

  for (const [name, command] of FEATURES) {
    it(`refuses ${name} by name, as the manual says`, async () => {
      const connection = openEmbedded();
      const fields = 't TEXT name TEXT PHONETIC dm:en v VECTOR FLAT 6 TYPE FLOAT32 DIM 1 DISTANCE_METRIC L2';
      await run(connection, `FT.CREATE i SCHEMA ${fields}`);
      const error = await refusalOf(run(connection, command));
      expect(error.code).to.equal('UNSUPPORTED');
      expect(error.message).to.contain(name);
      expect(manual).to.contain(name);
    });
  }
});
