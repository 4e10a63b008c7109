// Builds dist/: CommonJS, and the LangChain entry point as an ES module too.
import { execFileSync } from 'node:child_process';
import { copyFileSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import process from 'node:process';
import ts from 'typescript';

rmSync('dist', { recursive: true, force: true });
const tsc = createRequire(import.meta.url).resolve('typescript/lib/tsc.js');
execFileSync(process.execPath, [tsc, '-p', 'tsconfig.build.json'], { stdio: 'inherit' });

const entry = 'integrations/langchain/index';
const compilerOptions = { module: ts.ModuleKind.ES2022, target: ts.ScriptTarget.ES2022 };
const { outputText } = ts.transpileModule(readFileSync(`src/${entry}.ts`, 'utf8'), { compilerOptions });
writeFileSync(`dist/${entry}.mjs`, outputText);
copyFileSync(`dist/${entry}.d.ts`, `dist/${entry}.d.mts`);
