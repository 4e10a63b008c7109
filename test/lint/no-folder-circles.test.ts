import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { expect } from 'chai';
import { Linter } from 'eslint';
import { parser } from 'typescript-eslint';
import { noFolderCircles } from '../../scripts/no-folder-circles.mjs';

/** The rule's messages for a src/ that holds these files. */
function lint(files: Record<string, string>): string[] {
  const cwd = mkdtempSync(join(tmpdir(), 'circles-'));
  const root = join(cwd, 'src');
  const config: Linter.Config = {
    files: ['**/*.ts'],
    languageOptions: { parser },
    plugins: { local: { rules: { circles: noFolderCircles } } },
    rules: { 'local/circles': ['error', root] },
  };
  try {
    for (const [file, text] of Object.entries(files)) {
      mkdirSync(dirname(join(root, file)), { recursive: true });
      writeFileSync(join(root, file), text);
    }
    return Object.entries(files)
      .flatMap(([file, text]) => new Linter({ cwd }).verify(text, config, join(root, file)))
      .map(({ message }) => message);
  } finally {
    rmSync(cwd, { recursive: true });
  }
}

describe('the lint rule against circles between folders', () => {
  const oneWay = { 'top/a/deep/one.ts': "import '../../b/two';", 'top/a/index.ts': '', 'top/b/two.ts': '' };

  it('passes imports that go one way', () => {
    expect(lint(oneWay)).to.deep.equal([]);
  });

  for (const back of [
    "import { A } from '../a/index';",
    "import type { A } from '../a';",
    "export type { A } from '../a';",
    "export * from '../a/index.js';",
    "type A = import('../a').A;",
    "await import('../a');",
  ]) {
    it(`names the circle that is closed by ${back}`, () => {
      expect(lint({ ...oneWay, 'top/b/back.ts': back })).to.deep.equal([
        'Circle of imports in src/top/: a/ -> b/ -> a/ (a/deep/one.ts imports b/two.ts, b/back.ts imports a/index.ts).',
        'Circle of imports in src/top/: b/ -> a/ -> b/ (b/back.ts imports a/index.ts, a/deep/one.ts imports b/two.ts).',
      ]);
    });
  }

  it('refuses a circle through a folder and loose files', () => {
    const [message] = lint({
      'a/one.ts': "import '../x';",
      'a/two.ts': '',
      'x.ts': "import './y';",
      'y.ts': "import './a/two';",
    });
    expect(message).to.include('in src/: a/ -> x.ts -> y.ts -> a/');
  });

  it('takes each loose file by itself', () => {
    const files = { 'high.ts': "import './a/one';", 'a/one.ts': "import '../low';", 'low.ts': '' };
    expect(lint(files)).to.deep.equal([]);
  });

  it('passes a circle of loose files alone', () => {
    const files = { 'x.ts': "import './y';", 'y.ts': "import './x';", 'a/one.ts': "import '../x';" };
    expect(lint(files)).to.deep.equal([]);
  });
});
