import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import ts from 'typescript';

const ROOT = join(__dirname, '../..');
const FILES = readdirSync(__dirname, { recursive: true, encoding: 'utf8' }).filter((name) =>
  name.endsWith('.types.ts'),
);

// In each file, a line after @ts-expect-error must fail to compile, and every other line must compile.
for (const experimentalDecorators of [true, false]) {
  describe(`types, with ${experimentalDecorators ? 'experimental' : 'standard'} decorators`, () => {
    let program;
    before(() => {
      const { config } = ts.readConfigFile(join(ROOT, 'tsconfig.json'), ts.sys.readFile);
      const { options } = ts.parseJsonConfigFileContent(config, ts.sys, ROOT);
      program = ts.createProgram(
        FILES.map((name) => join(__dirname, name)),
        { ...options, experimentalDecorators },
      );
    });

    for (const name of FILES) {
      it(name, () => {
        const file = program.getSourceFile(join(__dirname, name));
        const problems = ts.getPreEmitDiagnostics(program, file).map(({ start = 0, messageText }) => {
          return `line ${file.getLineAndCharacterOfPosition(start).line + 1}: ${ts.flattenDiagnosticMessageText(messageText, ' ')}`;
        });
        expect(problems, problems.join('\n')).to.deep.equal([]);
      });
    }
  });
}
