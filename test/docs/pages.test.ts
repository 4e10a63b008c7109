import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect } from 'chai';
import { documentedFiles, ROOT, TUTORIAL } from './samples';

const PAGES = new Map([...documentedFiles()].filter(([file]) => file.endsWith('.md')));

const withoutCode = (text) => text.replace(/^```[^]*?^```/gm, '');

/** As GitHub makes them from the headings. */
function anchorsOf(text) {
  const headings = [...withoutCode(text).matchAll(/^#+ (.*)/gm)].map(([, heading]) => heading);
  return headings.map((heading) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-'),
  );
}

function brokenLinks(file, text) {
  const prose = withoutCode(text).replace(/`[^`\n]*`/g, 'code');
  return [...prose.matchAll(/\]\((?!https?:)([^)]+)\)/g)]
    .map(([, link]) => link)
    .filter((link) => {
      const [path, anchor] = link.split('#');
      const target = path ? join(dirname(file), path) : file;
      if (!existsSync(join(ROOT, target))) return true;
      return anchor !== undefined && !anchorsOf(readFileSync(join(ROOT, target), 'utf8')).includes(anchor);
    });
}

describe('the manual', () => {
  it('links only to files and headings that exist', () => {
    const broken = [...PAGES].flatMap(([file, text]) =>
      brokenLinks(file, text).map((link) => `${file}: ${link}`),
    );
    expect(broken, broken.join('\n')).to.deep.equal([]);
    expect(brokenLinks('README.md', '[a](#limits) [b](#nowhere) [c](docs/nothing.md)')).to.deep.equal([
      '#nowhere',
      'docs/nothing.md',
    ]);
  });

  it('lists each page in the README', () => {
    const pages = [...PAGES.keys()].filter((file) => file.startsWith('docs/'));
    expect(pages.filter((page) => !PAGES.get('README.md').includes(`](${page})`))).to.deep.equal([]);
  });

  it("shows each of the example's files in the tutorial, as it is", () => {
    const shown = [...PAGES.get(TUTORIAL.page).matchAll(/^```ts title="(.+)"\n([^]*?)^```/gm)];
    const names = readdirSync(join(ROOT, TUTORIAL.code)).filter((name) => !name.endsWith('.test.ts'));
    expect(Object.fromEntries(shown.map(([, name, code]) => [name, code]))).to.deep.equal(
      Object.fromEntries(names.map((name) => [name, readFileSync(join(ROOT, TUTORIAL.code, name), 'utf8')])),
    );
  });
});
