// The program that wrote test/fixtures/word-lists-1. Like the fixture, it never changes.
import { Entity, Id, Nested, Text } from 'redis-vector-orm';

class Texts {
  @Id() id!: string;
  @Text({ exact: true }) title!: string;
  @Text({ allowNul: true, weight: 2 }) body!: string;
  @Text({ foldAccents: true, name: 'the place' }) place!: string;
  @Text({ analyse: false }) theirs!: string;
}

class Section {
  @Text() text!: string;
}

@Entity({ name: 'test_words1_hashes' })
export class InHash extends Texts {}

@Entity({ name: 'test_words1_documents', storage: 'json' })
export class InJson extends Texts {
  @Nested(() => Section, { array: true }) sections!: Section[];
}

export const HASH = {
  id: 'a',
  title: 'IT',
  body: `Refund policy\n“ﬁnal” exam-\nple snake_case\0東京タワー ${'ab'.repeat(130)}cd`,
  place: 'İstanbul Café',
  theirs: 'two\nlines',
};

export const DOCUMENT = { ...HASH, sections: [{ text: 'plain' }, { text: 'last\nwords' }] };
