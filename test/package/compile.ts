import { createRequire } from 'node:module';
import { join } from 'node:path';
import { expect } from 'chai';
import newest from 'typescript';

/** By compiler and path. Parsing the libraries' declarations is most of the work of each small project. */
const parsed = new Map<string, newest.SourceFile | undefined>();

/** The checkout has the newest TypeScript, and an application that the project lies in may have its own. */
export type Compiler = 'newest' | 'installed';

/** Does what `tsc` does in the directory. Any error fails the test. */
export function compile(directory: string, compiler: Compiler = 'newest'): void {
  const config = join(directory, 'tsconfig.json');
  const ts: typeof newest = compiler === 'newest' ? newest : createRequire(config)('typescript');
  const json = ts.readConfigFile(config, ts.sys.readFile).config;
  const { options, fileNames, errors } = ts.parseJsonConfigFileContent(json, ts.sys, directory, {}, config);

  const host = ts.createCompilerHost(options);
  const { getSourceFile } = host;
  host.getCurrentDirectory = () => directory;
  host.getSourceFile = (path, ...others) => {
    if (path.startsWith(`${directory}/`)) return getSourceFile(path, ...others);
    const key = [ts.version, options.module, options.target, path].join();
    if (!parsed.has(key)) parsed.set(key, getSourceFile(path, ...others));
    return parsed.get(key);
  };

  const program = ts.createProgram(fileNames, options, host);
  const problems = [...errors, ...ts.getPreEmitDiagnostics(program), ...program.emit().diagnostics];
  if (problems.length > 0) expect.fail(ts.formatDiagnostics(problems, host));
}
