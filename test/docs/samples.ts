import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

export const ROOT = join(__dirname, '../..');

/** The tutorial shows the files of this example, and its imports lead there. */
export const TUTORIAL = { page: 'docs/tutorial.md', code: 'examples/retrieval-service' };

export interface Sample {
  /** Relative to the checkout. */
  file: string;
  /** The line of the file on which the code starts. */
  line: number;
  code: string;
}

const TS_FENCE = /^[ \t]*```(?:ts|typescript)\b.*\n([^]*?)^[ \t]*```/gm;

/** The text of doc comments without their margin of stars, on the same lines. */
export const withoutStars = (text: string) => text.replace(/^[ \t]*\*(?!\/) ?/gm, '');

export function samplesIn(file: string, text: string): Sample[] {
  return [...text.matchAll(TS_FENCE)].map(({ 1: code, index }) => ({
    file,
    line: text.slice(0, index).split('\n').length + 1,
    code,
  }));
}

function filesUnder(directory: string, extension: string): string[] {
  if (!existsSync(join(ROOT, directory))) return [];
  const names = readdirSync(join(ROOT, directory), { recursive: true, encoding: 'utf8' });
  return names.filter((name) => name.endsWith(extension)).map((name) => join(directory, name));
}

const read = (file: string) => readFileSync(join(ROOT, file), 'utf8');

/** The text of each page of the manual and each source file, by its path. */
export function documentedFiles(): Map<string, string> {
  return new Map([
    ...[...readdirSync(ROOT).filter((name) => name.endsWith('.md')), ...filesUnder('docs', '.md')].map(
      (file) => [file, read(file)] as const,
    ),
    ...filesUnder('src', '.ts').map((file) => [file, withoutStars(read(file))] as const),
  ]);
}
