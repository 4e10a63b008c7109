import { join } from 'node:path';
import { expect } from 'chai';
import ts from 'typescript';

const ROOT = join(__dirname, '../..');
const FILE = join(__dirname, 'wrong.ts');
const WRONG = [
  ['@Tag() a?: string;', 'optional: true'],
  ['@Timestamp() b!: Date | null;', 'nullable: true'],
  ['@Timestamp({ nullable: true }) c?: Date;', 'whose type has null'],
  ['@Tag() d!: number;', 'needs a property of the type'],
];
const SOURCE = [
  "import { Tag, Timestamp } from '../../src/schema/decorators'; export class Wrong {",
  ...WRONG.map(([line]) => line),
  '}',
].join('\n');

describe("the compiler's message for a wrong declaration", () => {
  for (const experimentalDecorators of [true, false]) {
    it(`names the fix, with ${experimentalDecorators ? 'experimental' : 'standard'} decorators`, () => {
      const { config } = ts.readConfigFile(join(ROOT, 'tsconfig.json'), ts.sys.readFile);
      const options = {
        ...ts.parseJsonConfigFileContent(config, ts.sys, ROOT).options,
        experimentalDecorators,
      };
      const host = ts.createCompilerHost(options);
      host.readFile = (name) => (name === FILE ? SOURCE : ts.sys.readFile(name));
      const program = ts.createProgram([FILE], options, host);
      const problems = program.getSemanticDiagnostics(program.getSourceFile(FILE));
      expect(problems).to.have.length(WRONG.length);
      problems.forEach(({ messageText }, at) =>
        expect(ts.flattenDiagnosticMessageText(messageText, ' ')).to.include(WRONG[at][1]),
      );
    });
  }
});
