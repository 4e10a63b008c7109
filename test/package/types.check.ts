import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { compile } from './compile';
import { OLDEST } from './installs';
import { DECORATORS, project } from './project';

const COMPILERS = {
  "the checkout's TypeScript": 'newest',
  [`TypeScript ${OLDEST.typescript}`]: 'installed',
} as const;

for (const [version, compiler] of Object.entries(COMPILERS)) {
  describe(`the types under ${version}`, () => {
    for (const [mode, options] of Object.entries(DECORATORS)) {
      it(`refuse wrong declarations with ${mode}`, async () => {
        compile(await project('module', ['main.ts', 'wrong-declarations.ts'], options), compiler);
      });
    }

    for (const type of ['module', 'commonjs'] as const) {
      it(`can be named in the declarations of a ${type} library`, async () => {
        const directory = await project(type, ['exports.ts'], { declaration: true });
        compile(directory, compiler);
        const declarations = readFileSync(join(directory, 'out/exports.d.ts'), 'utf8');
        expect(declarations).to.not.match(/\bany\b(?!")|node_modules|redis-vector-orm\/dist/);
      });
    }

    it('would fail on a wrong use', async () => {
      const directory = await project('module', ['wrong.ts'], {});
      writeFileSync(
        join(directory, 'wrong.ts'),
        "import { connect } from 'redis-vector-orm'; connect({ url: 1 });",
      );
      expect(() => compile(directory, compiler)).to.throw(/wrong\.ts.*not assignable/);
    });

    it('pass with skipLibCheck off', async () => {
      compile(await project('module', ['main.ts'], { skipLibCheck: false }), compiler);
    });
  });
}
