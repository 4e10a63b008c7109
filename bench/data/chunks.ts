import { idAt } from './items';
import { gaussian, randomFrom, times } from './random';

/** What a retrieval service stores. */

export const CHUNK_DIMENSIONS = 1536;
export const QUESTIONS = 50;
const TEXT_LENGTH = 700;
const TENANTS = 10;
const TOPICS = 200;
const VOCABULARY = 20_000;

export interface Chunk {
  id: string;
  tenant: string;
  body: string;
  createdAt?: Date;
  meaning: number[];
}

/** `stamped` leaves the timestamp to the writer, and `prose` has the line breaks and quotes that need a word list. */
export const CHUNK_SETS = {
  'hash chunks': { storage: 'hash', stamped: false, prose: false },
  'json chunks': { storage: 'json', stamped: false, prose: false },
  'stamped chunks': { storage: 'json', stamped: true, prose: false },
  'prose chunks': { storage: 'json', stamped: false, prose: true },
} as const;

export type ChunkSet = keyof typeof CHUNK_SETS;

const topics: number[][] = [];

function topicAt(topic: number): number[] {
  const random = randomFrom(-1 - topic);
  return (topics[topic] ??= times(CHUNK_DIMENSIONS, () => gaussian(random)));
}

/** A few words are common and most are rare, as in a language. */
function word(random: () => number): string {
  const letters = randomFrom(Math.floor(VOCABULARY ** random()));
  return times(3 + Math.floor(letters() * 6), () => String.fromCharCode(97 + letters() * 26)).join('');
}

function text(random: () => number, prose: boolean): string {
  let body = word(random);
  for (let count = 1; body.length < TEXT_LENGTH; count++) {
    const gap = count % 11 === 0 && prose ? '\n' : count % 15 === 0 ? '. ' : ' ';
    body += gap + (count % 40 === 0 && prose ? `“${word(random)}”` : word(random));
  }
  return body.slice(0, TEXT_LENGTH);
}

/** A blend of three topics with noise, of unit length and in single precision, as a model gives it. */
function embedding(random: () => number): number[] {
  const blend = times(CHUNK_DIMENSIONS, () => random() - 0.5);
  for (const weight of [1, random(), random()]) {
    const topic = topicAt(Math.floor(random() * TOPICS));
    for (let at = 0; at < CHUNK_DIMENSIONS; at++) blend[at]! += weight * topic[at]!;
  }
  const length = Math.hypot(...blend);
  return blend.map((element) => Math.fround(element / length));
}

export const tenantAt = (position: number): string => `tenant${position % TENANTS}`;

export function chunks(count: number, set: ChunkSet): Chunk[] {
  const { stamped, prose } = CHUNK_SETS[set];
  return times(count, (position) => {
    const random = randomFrom(position);
    return {
      id: idAt(position),
      tenant: tenantAt(position),
      meaning: embedding(random),
      body: text(random, prose),
      ...(stamped ? {} : { createdAt: new Date(1_700_000_000_123 + position * 1001) }),
    };
  });
}

/** None is stored: a stored vector finds its neighbours far more easily than a new one. */
export function questions(): { words: string[]; vector: number[] }[] {
  return times(QUESTIONS, (position) => {
    const random = randomFrom(2 ** 30 + position);
    return { vector: embedding(random), words: times(3, () => word(random)) };
  });
}
