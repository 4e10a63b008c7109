import { expect } from 'chai';
import fc from 'fast-check';
import { Id, Text } from 'redis-vector-orm';
import { UNASSIGNED } from '../../src/codec/text/unicode-tables';
import { STORAGES, useRepository } from '../support/database';
import { RUNS, TIMEOUT } from './arbitraries';

class Note {
  @Id() id!: string;
  @Text({ allowNul: true }) body!: string;
}

const segmenter = new Intl.Segmenter('en', { granularity: 'word' });

/** The words of the host's own splitter, less the marks that it leaves on a space or a symbol. */
function wordsOf(text) {
  return [...segmenter.segment(text)]
    .filter(({ segment, isWordLike }) => isWordLike && /^[\p{L}\p{N}]/u.test(segment))
    .map(({ segment }) => segment)
    .filter((word) => /^[^\p{DI}\u0e33\u0eb3\uff9e\uff9f\u037a\ufc5e-\ufc63\ufe70-\ufe7f]/u.test(word));
}

// Less what is newer than the analyser's Unicode, and loose Korean jamo, at which the host splits words.
const LEFT_OUT = new RegExp(
  `[${UNASSIGNED}\\u1100-\\u11ff\\u3131-\\u318e\\ud7b0-\\ud7ff\\uffa0-\\uffdc]`,
  'u',
);
const between = (min, max) =>
  fc
    .integer({ min, max })
    .map((point) => String.fromCodePoint(point))
    .filter((one) => !LEFT_OUT.test(one));
const character = fc.oneof(
  { weight: 4, arbitrary: between(0x61, 0x7a) },
  { weight: 3, arbitrary: fc.constantFrom(...' \n\r\t\0\\_-’“—\u00a0\u00ad\u200b\u200d\u0301İıßςﬁ½²™😀') },
  between(0, 0x24f),
  between(0x370, 0x1fff),
  between(0x2000, 0x33ff),
  between(0x3041, 0x30ff),
  between(0x4e00, 0xd7ff),
  between(0xe000, 0x2ffff),
);

for (const storage of STORAGES) {
  describe(`any text, ${storage}`, () => {
    const t = useRepository(Note, { storage, stopwords: [] });

    it('is found by each of its words and as a phrase, and reads back unchanged', () =>
      fc.assert(
        fc.asyncProperty(fc.string({ unit: character, maxLength: 30, size: 'max' }), async (body) => {
          await t.repository.save({ id: 'a', body });
          expect((await t.repository.findById('a')).body).to.equal(body);
          const words = wordsOf(body);
          for (const word of words)
            expect(await t.repository.count((n) => n.body.matches(word)), JSON.stringify(word)).to.equal(1);
          if (words.length > 0) expect(await t.repository.count((n) => n.body.eq(body))).to.equal(1);
        }),
        RUNS,
      )).timeout(TIMEOUT);
  });
}
