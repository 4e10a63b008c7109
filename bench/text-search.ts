// What analysis finds in real prose, how it ranks, and what it costs. Takes plain-text files of hard-wrapped paragraphs.
import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { connect, Entity, Id, Text } from 'redis-vector-orm';
import { median, printHeader, printRow, whole } from './report';

const url = process.env.REDIS_URL ?? 'memory://';
const storage = process.env.STORAGE === 'json' ? 'json' : 'hash';
const ROUNDS = Number(process.env.ROUNDS ?? 5);
const SAMPLED_PARAGRAPHS = 150;
const SEARCHES = 200;

const segmenter = new Intl.Segmenter('en', { granularity: 'word' });
const UNSPACED_BREAK = /(?<=[\u3000-\u9fff\uff00-\uffef])\n(?=[\u3000-\u9fff\uff00-\uffef])/g;

/** The prose of a file: its paragraphs of two lines or more, less tables and listings, without their indentation. */
function paragraphsOf(file: string): string[] {
  return readFileSync(file, 'utf8')
    .split(/\n\s*\n/)
    .map((paragraph) => paragraph.trim().replace(/\s*\n\s*/g, '\n'))
    .filter((paragraph) => paragraph.includes('\n') && !/[|│$#]|--{3}/.test(paragraph));
}

const unwrap = (text: string): string => text.replace(UNSPACED_BREAK, '').replaceAll('\n', ' ');

function wordsOf(text: string): string[] {
  const words = [...segmenter.segment(unwrap(text))].filter(({ segment }) => /^[\p{L}\p{N}]/u.test(segment));
  return [...new Set(words.map(({ segment }) => segment))];
}

function sample<Item>(items: readonly Item[], count: number): Item[] {
  const size = Math.min(count, items.length);
  return Array.from({ length: size }, (_, n) => items[Math.floor((n * items.length) / size)]!);
}

async function open(analyse: boolean, stopwords?: string[]) {
  @Entity({ name: `bench_${randomBytes(4).toString('hex')}`, storage, stopwords })
  class Paragraph {
    @Id() id!: string;
    @Text({ analyse }) body!: string;
  }
  const db = await connect({ url, entities: [Paragraph] });
  await db.synchronize();
  const rows = db.repository(Paragraph);
  return {
    rows,
    save: (texts: readonly string[]) => rows.saveMany(texts.map((body, id) => ({ id: String(id), body }))),
    memory: async () => Number(/used_memory:(\d+)/.exec(String(await db.command(['INFO', 'memory'])))?.[1]),
    close: () => db.indexes.drop(Paragraph, { deleteDocuments: true }).finally(() => db.close()),
  };
}

/** How many of the sampled paragraphs' words do not find their paragraph. */
async function lostWords(texts: readonly string[], analyse: boolean): Promise<string> {
  const { rows, save, close } = await open(analyse, []);
  let [lost, all] = [0, 0];
  for (const text of sample(texts, SAMPLED_PARAGRAPHS)) {
    await save([text]);
    const counts = await Promise.all(wordsOf(text).map((word) => rows.count((p) => p.body.matches(word))));
    all += counts.length;
    lost += counts.filter((count) => count === 0).length;
  }
  await close();
  return `${whole(lost)} of ${whole(all)}`;
}

async function topTens(texts: readonly string[], analyse: boolean, queries: string[]): Promise<string[][]> {
  const { rows, save, close } = await open(analyse);
  await save(texts);
  const found: string[][] = [];
  for (const query of queries) found.push(await rows.query().search(query).limit(10).ids());
  await close();
  return found;
}

/** The share of the unwrapped text's top ten that is in the wrapped text's. */
async function agreement(texts: readonly string[], analyse: boolean, queries: string[]): Promise<string> {
  const expected = await topTens(texts.map(unwrap), analyse, queries);
  const found = await topTens(texts, analyse, queries);
  const shared = expected.flatMap((ids, n) => ids.filter((id) => found[n]!.includes(id)));
  return `${((100 * shared.length) / expected.flat().length).toFixed(0)}%`;
}

async function timed(work: () => Promise<unknown>): Promise<number> {
  const started = performance.now();
  await work();
  return performance.now() - started;
}

async function costs(texts: readonly string[], analyse: boolean, queries: string[]): Promise<number[]> {
  const { rows, save, memory, close } = await open(analyse);
  const each = (run: (query: string) => Promise<unknown>) => async () => {
    for (const query of queries) await run(query);
  };
  const before = await memory();
  const load = await timed(() => save(texts));
  const figures = [
    (await memory()) - before,
    load,
    await timed(each((query) => rows.query().search(query).limit(10).all())),
    await timed(each((query) => rows.count((p) => p.body.matches(query)))),
    await timed(() => save(texts)),
  ];
  await close();
  return figures;
}

/** Each cost with analysis over the same without, as the median of rounds in which the two take turns. */
async function costRatios(texts: readonly string[], queries: string[]): Promise<string[]> {
  const rounds: number[][] = [];
  for (let round = 0; round <= ROUNDS; round++) {
    const first = await costs(texts, round % 2 === 0, queries);
    const second = await costs(texts, round % 2 !== 0, queries);
    const [analysed, plain] = round % 2 === 0 ? [first, second] : [second, first];
    if (round > 0) rounds.push(analysed.map((figure, at) => figure / plain[at]!));
  }
  return rounds[0]!.map((_, at) => `${median(rounds.map((ratios) => ratios[at]!)).toFixed(2)}×`);
}

async function main(files: string[]): Promise<void> {
  if (files.length === 0) throw new Error('Name one or more text files.');
  const corpora = files.map((file) => {
    const texts = paragraphsOf(file);
    const queries = sample(texts, SEARCHES).map((text) => sample(wordsOf(text).slice(1), 3).join(' '));
    return { title: basename(file), texts, queries: queries.filter(Boolean) };
  });
  printHeader(
    'What is found',
    'Text',
    'Paragraphs',
    'Words lost, engine',
    'analysed',
    'Top ten, engine',
    'analysed',
  );
  for (const { title, texts, queries } of corpora) {
    printRow(
      ...[title, whole(texts.length), await lostWords(texts, false), await lostWords(texts, true)],
      ...[await agreement(texts, false, queries), await agreement(texts, true, queries)],
    );
  }
  if (ROUNDS === 0 || url === 'memory://') return;
  const { texts, queries } = corpora[0]!;
  const plain = {
    title: 'The first, as plain ASCII',
    texts: texts.map((text) => text.replace(/[^ -[a-z]/g, ' ')),
    queries,
  };
  printHeader('Cost, against analyse: false', 'Text', 'Memory', 'Load', 'Top ten', 'Count', 'Save again');
  for (const corpus of [plain, ...corpora])
    printRow(corpus.title, ...(await costRatios(corpus.texts, corpus.queries)));
}

void main(process.argv.slice(2));
