import { expect } from 'chai';
import { Id, Nested, SchemaError, Tag, Text, ValidationError } from 'redis-vector-orm';
import { expectFailure, openRepository, STORAGES } from '../support/database';
import { Page, usePages } from './support';

const FOUND_BY = {
  '# Refund policy\nShipping is free': ['policy', 'shipping', 'ships'],
  'one\r\ntwo\u2028three\u0085four\ffive\vsix\x01seven': ['two', 'three', 'four', 'five', 'six', 'seven'],
  '“warranty” fast—reliable company’s 10\u00a0kilos': ['warranty', 'reliable', 'company', 'kilos'],
  'don’t': ["don't", 'don’t'],
  "can't": ['can’t'],
  'cafe\u0301 ﬁnal': ['café', 'final', 'CAFÉ'],
  'İstanbul DİYARBAKIR': ['istanbul', 'ISTANBUL', 'diyarbakır'],
  'Straße ΟΔΟΣ': ['STRASSE', 'οδος'],
  'C:\\docs\\budget.xlsx': ['budget', 'C:\\docs\\', 'docs\\budget'],
  東京タワーの夜景: ['東京', 'タワー', '夜景', '京', 'ﾀﾜｰ'],
  'パッケー\n    ジ管理はAPTで': ['パッケージ', 'apt'],
  ภาษาไทยง่ายนิดเดียว: ['ไทย', 'ง่าย'],
  'Ｗｉｄｅ 𝐛𝐨𝐥𝐝 5㎏ Acme™ 20€ good👍job': ['wide', 'bold', 'kg', 'acme', '20', 'job'],
  'hy\u00adphen zero\u200bwidth exam-\nple': ['hyphen', 'width', 'example'],
  '_stress_ snake_case footnote¹ m²': ['stress', 'snake', 'snake_case', 'footnote', 'm2'],
  'नमस्ते।दुनिया مرحبا،عالم «привет»': ['दुनिया', 'عالم', 'ПРИВЕТ'],
};

class Options {
  @Id() id!: string;
  @Text({ foldAccents: true, optional: true }) folded?: string;
  @Text({ analyse: false, optional: true }) theirs?: string;
  @Text({ allowNul: true, optional: true }) scanned?: string;
  @Text({ exact: true, optional: true }) title?: string;
}

for (const storage of STORAGES) {
  describe(`the words of a text, ${storage}`, () => {
    const t = usePages(storage);

    it('finds each, and reads the text back as it was', async () => {
      const texts = Object.keys(FOUND_BY);
      await t.saveBodies({ ...texts });
      for (const [id, text] of texts.entries()) {
        expect((await t.repository.findById(`${id}`)).body).to.equal(text);
        expect(await t.ids((p) => p.body.eq(text)), text).to.deep.equal([`${id}`]);
        for (const word of FOUND_BY[text]) {
          expect(await t.ids((p) => p.body.matches(word)), word).to.deep.equal([`${id}`]);
          expect(await t.ids((p) => p.body.matches(word).not()), word).to.have.length(texts.length - 1);
          for (const fields of [undefined, { title: 2, body: 1 }])
            expect(
              await t.repository.query().search(word, { match: 'all', fields }).ids(),
              word,
            ).to.deep.equal([`${id}`]);
        }
      }
    });

    it('serves every operator, and fuse', async () => {
      await t.repository.saveMany([
        { id: 'a', body: 'Refund policy\nShipping to 東京都', spot: [9, 9] },
        { id: 'b', body: 'other', spot: [0, 0] },
      ]);
      const { body } = t.repository.fields;
      for (const filter of [
        body.eq('policy shipping'),
        body.eq('東京'),
        body.startsWith('ship'),
        body.startsWith('東'),
        body.endsWith('licy'),
        body.contains('京都'),
        body.fuzzy('shiping'),
        body.like('sh*ng|none'),
        body.like('東京*'),
      ])
        expect(await t.ids(filter), String(filter)).to.deep.equal(['a']);
      for (const filter of [
        body.eq('shipping policy'),
        body.eq('都 refund'),
        body.matches('京東'),
        body.fuzzy('北'),
      ])
        expect(await t.ids(filter), String(filter)).to.deep.equal([]);
      const vectors = [{ field: 'spot', vector: [0, 0] }];
      expect((await t.repository.query().fuse({ text: { query: 'shipping' }, vectors }))[0].id).to.equal('a');
    });

    it('finds the words of a search in different fields', async () => {
      await t.repository.save({ id: 'a', title: '“Refunds”', body: 'free\nshipping, don’t wait' });
      for (const text of ['refunds shipping', '«refunds» don’t', 'refunds—shipping'])
        expect(await t.repository.query().search(text, { match: 'all' }).ids(), text).to.deep.equal(['a']);
    });

    it('highlights them in the text as it was saved', async () => {
      await t.saveBodies({ a: 'The “ﬁnal” policy\nof 東京タワー' });
      const [hit] = await t.repository.query().search('final policies 京タワ').highlight('body').hits();
      const marked = hit.highlights.body.map(({ text, match }) => (match ? `[${text}]` : text));
      expect(marked.join('')).to.equal('The “[ﬁnal]” [policy]\nof 東[京タワ]ー');
    });

    it('deletes by them an entity that lacks a default', async () => {
      class Later extends Page {
        @Tag() state: string = 'open';
      }
      const { repository, raw, dispose } = await openRepository(Later, { storage });
      try {
        await repository.save({ id: 'a', body: 'two\nlines' });
        await (storage === 'hash' ? raw('HDEL', 'a', 'state') : raw('JSON.DEL', 'a', '$.state'));
        expect(await repository.deleteWhere((p) => p.body.matches('lines'))).to.equal(1);
      } finally {
        await dispose();
      }
    });

    it('keeps the text of a filter free of word lists', () => {
      expect(String(t.repository.fields.body.matches('red don’t'))).to.equal('@body:(red don’t)');
    });

    it('stores a list only where the engine needs one, and removes it with the need', async () => {
      for (const write of [
        (body) => t.saveBodies({ a: body }),
        (body) => t.repository.update('a', { body }),
      ]) {
        for (const plain of ['Plain words.', 'Un café\n', 'Привет, мир']) {
          await write('two\nlines');
          expect(await t.storedNames('a')).to.deep.equal(['__words_body', 'body']);
          await write(plain);
          expect(await t.storedNames('a')).to.deep.equal(['body']);
        }
      }
      await t.repository.update('a', { title: 'two\nlines' });
      await t.repository.update('a', { title: null });
      expect(await t.storedNames('a')).to.deep.equal(['body']);
    });

    it("finds another tool's text by the words that the engine makes of it", async () => {
      await t.writeAsAnotherTool('a', 'body', 'don’t ship 😀 Straße');
      for (const word of ['don’t', 'ship don’t', '😀', 'straße'])
        expect(await t.ids((p) => p.body.matches(word)), word).to.deep.equal(['a']);
    });
  });

  describe(`the options of a text, ${storage}`, () => {
    const t = usePages(storage, Options);

    it('folds accents both ways, and only where asked', async () => {
      await t.repository.saveMany([
        { id: 'a', folded: 'Café Łódź', title: 'café' },
        { id: 'b', folded: 'cafe lodz' },
      ]);
      for (const word of ['cafe', 'café', 'lodz', 'łódź'])
        expect(await t.ids((p) => p.folded.matches(word)), word).to.deep.equal(['a', 'b']);
      expect(await t.ids((p) => p.title.matches('cafe'))).to.deep.equal([]);
      expect(await t.repository.query().search('café').count()).to.equal(2);
    });

    it('leaves a text to the engine with analyse: false', async () => {
      await t.repository.save({ id: 'a', theirs: 'two\nlines' });
      expect(await t.storedNames('a')).to.deep.equal(['theirs']);
      expect(await t.ids((p) => p.theirs.matches('two\nlines'))).to.deep.equal(['a']);
    });

    it('stores a NUL with allowNul, and otherwise names that option', async () => {
      await t.repository.saveMany([{ id: 'a', scanned: 'before\0after' }]);
      expect((await t.repository.findOne((p) => p.scanned.eq('before after'))).scanned).to.equal(
        'before\0after',
      );
      await expectFailure(t.repository.save({ id: 'b', folded: 'a\0b' }), ValidationError, /allowNul/);
    });

    it('matches whole values with exact', async () => {
      await t.repository.saveMany(['IT', 'IT, support', ''].map((title, n) => ({ id: `${n}`, title })));
      expect(await t.ids((p) => p.title.exact.eq('IT'))).to.deep.equal(['0']);
      expect(await t.ids((p) => p.title.exact.in(['it, support']))).to.deep.equal(['1']);
      expect(await t.ids((p) => p.title.exact.isEmpty())).to.deep.equal(['2']);
      expect(await t.ids((p) => p.title.matches('support'))).to.deep.equal(['1']);
      await expectFailure(
        t.repository.save({ title: 'x'.repeat(5000) }),
        ValidationError,
        /5000 bytes.*exact/,
      );
      expect(() => t.repository.fields.folded.exact).to.throw(/exact: true/);
    });

    it('sorts without regard to case when asked', async () => {
      class Named {
        @Id() id!: string;
        @Text({ sortable: true, optional: true }) name?: string;
      }
      const { repository, dispose } = await openRepository(Named, { storage });
      try {
        await repository.saveMany(['CC', 'Éb', undefined, 'bb', 'éa', 'aa'].map((name) => ({ name })));
        const names = async (query) => (await query.all()).map(({ name }) => name);
        const sorted = (direction) => repository.query().orderBy('name', direction, { ignoreCase: true });
        expect(await names(sorted('asc'))).to.deep.equal(['aa', 'bb', 'CC', 'éa', 'Éb', undefined]);
        expect(await names(sorted('desc').offset(1).limit(2))).to.deep.equal(['éa', 'CC']);
      } finally {
        await dispose();
      }
    });
  });
}

describe('texts in nested objects', () => {
  class Section {
    @Text({ name: 'the text' }) text!: string;
  }
  class Book {
    @Id() id!: string;
    @Nested(() => Section) intro!: Section;
    @Nested(() => Section, { array: true }) sections!: Section[];
  }
  const t = usePages('json', Book);

  it('are analysed, and renewed when another tool edits them', async () => {
    const book = {
      id: 'a',
      intro: { text: 'first\nwords' },
      sections: [{ text: 'plain' }, { text: 'last\nlines' }],
    };
    await t.repository.save(book);
    expect(structuredClone(await t.repository.findOne((b) => b.intro.text.matches('words')))).to.deep.equal(
      book,
    );
    expect(await t.ids((b) => b.sections.text.eq('last lines'))).to.deep.equal(['a']);
    await t.raw('JSON.SET', 'a', '$.sections[1]["the text"]', '"other\\nthings"');
    expect(await t.ids((b) => b.sections.text.matches('lines'))).to.deep.equal([]);
    expect(await t.ids((b) => b.sections.text.matches('things'))).to.deep.equal(['a']);
  });
});

describe('text declarations', () => {
  it('refuses options that cannot work together', async () => {
    for (const options of [
      { analyse: false, foldAccents: true },
      { exact: true, allowNul: true },
    ]) {
      class Wrong {
        @Id() id!: string;
        @Text(options) text!: string;
      }
      await expectFailure(openRepository(Wrong), SchemaError, /not work with/);
    }
  });

  it('analyses as many of 100 texts as the index has room for', async () => {
    class Wide {
      @Id() id!: string;
    }
    for (let n = 0; n < 100; n++) Text({ optional: true })(Wide.prototype, `t${n}`);
    const { repository, dispose } = await openRepository(Wide);
    try {
      await repository.save({ t27: 'two\nlines', t99: 'plain words' });
      expect(await repository.count((w) => w.t27.matches('lines').and(w.t99.matches('plain')))).to.equal(1);
    } finally {
      await dispose();
    }
  });
});
