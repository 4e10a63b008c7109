import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { ROOT, type Sample, TUTORIAL } from './samples';

const PRELUDE = join(__dirname, 'prelude.ts');
const ENTRY_POINTS = ['.', 'integrations/langchain', 'integrations/nestjs'].map((folder) =>
  join(ROOT, 'src', folder, 'index.ts'),
);

function compilerOptions(): ts.CompilerOptions {
  const { config } = ts.readConfigFile(join(ROOT, 'tsconfig.json'), ts.sys.readFile);
  const { options } = ts.parseJsonConfigFileContent(config, ts.sys, ROOT);
  // `preserve` allows await at the top level.
  return { ...options, module: ts.ModuleKind.Preserve, typeRoots: [join(ROOT, 'node_modules/@types')] };
}

function parse(code: string): ts.SourceFile {
  return ts.createSourceFile('sample.ts', code, ts.ScriptTarget.Latest);
}

/** The names that a node declares in the scope that it stands in. */
function declaredNames(node: ts.Node): string[] {
  const { name } = node as ts.NamedDeclaration;
  if (ts.isImportClause(node)) {
    return [
      ...(name ? [node.name.text] : []),
      ...(node.namedBindings ? declaredNames(node.namedBindings) : []),
    ];
  }
  if (name) return ts.isIdentifier(name) ? [name.text] : declaredNames(name);
  if (ts.isSourceFile(node)) return node.statements.flatMap(declaredNames);
  if (ts.isVariableStatement(node)) return node.declarationList.declarations.flatMap(declaredNames);
  if (ts.isImportDeclaration(node)) return node.importClause ? declaredNames(node.importClause) : [];
  const isList = ts.isNamedImports(node) || ts.isObjectBindingPattern(node) || ts.isArrayBindingPattern(node);
  return isList ? [...node.elements].flatMap(declaredNames) : [];
}

function exportedNames(file: string): string[] {
  return parse(readFileSync(file, 'utf8')).statements.flatMap((statement) => {
    if (ts.isExportDeclaration(statement)) {
      return statement.exportClause
        ? (statement.exportClause as ts.NamedExports).elements.map(({ name }) => name.text)
        : [];
    }
    return ts.isImportDeclaration(statement) ? [] : declaredNames(statement);
  });
}

/** Compiles each sample as a module of its own, all in one program. */
export function compile(samples: readonly Sample[]) {
  const assumed = [...exportedNames(ENTRY_POINTS[0]), ...exportedNames(PRELUDE)];
  const pathOf = (sample: Sample) => join(__dirname, `sample-${samples.indexOf(sample)}.ts`);
  const texts = new Map(
    samples.map((sample) => {
      const own = declaredNames(parse(sample.code));
      // Imports are hoisted, and at the end this one leaves the sample's line numbers as they are.
      const names = assumed.filter((name) => !own.includes(name));
      return [pathOf(sample), `${sample.code}\n;import { ${names.join(', ')} } from './prelude';`];
    }),
  );

  const fileOf = new Map(samples.map((sample) => [pathOf(sample), sample.file]));

  const options = compilerOptions();
  const host = ts.createCompilerHost(options);
  const cache = ts.createModuleResolutionCache(ROOT, host.getCanonicalFileName, options);
  host.readFile = (path) => texts.get(path) ?? ts.sys.readFile(path);
  host.resolveModuleNameLiterals = (literals, from) =>
    literals.map(({ text }) => {
      const isOwnFile = texts.has(from) && text.startsWith('.');
      const isTutorial = isOwnFile && fileOf.get(from) === TUTORIAL.page && text !== './prelude';
      const specifier = isTutorial ? join(ROOT, TUTORIAL.code, text) : isOwnFile ? './prelude' : text;
      return ts.resolveModuleName(specifier, from, options, host, cache);
    });
  const program = ts.createProgram([PRELUDE, ...ENTRY_POINTS, ...texts.keys()], options, host);
  const checker = program.getTypeChecker();

  function errorsIn(path: string, file: string, firstLine: number): string[] {
    const source = program.getSourceFile(path);
    return [...program.getSyntacticDiagnostics(source), ...program.getSemanticDiagnostics(source)].map(
      ({ start = 0, messageText }) => {
        const line = firstLine + source.getLineAndCharacterOfPosition(start).line;
        return `${file}:${line}: ${ts.flattenDiagnosticMessageText(messageText, '\n')}`;
      },
    );
  }

  return {
    errorsOf: (sample: Sample) => errorsIn(pathOf(sample), sample.file, sample.line),
    preludeErrors: () => errorsIn(PRELUDE, 'test/docs/prelude.ts', 1),
    /** The doc comment of each declaration of each public name. */
    publicComments: () =>
      ENTRY_POINTS.flatMap((path) =>
        checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(path))),
      ).flatMap((exported) =>
        (exported.flags & ts.SymbolFlags.Alias
          ? checker.getAliasedSymbol(exported)
          : exported
        ).declarations.map((declaration) => ({
          name: exported.name,
          comment: ts.getJSDocCommentsAndTags(declaration).at(-1)?.getText() ?? '',
        })),
      ),
  };
}
