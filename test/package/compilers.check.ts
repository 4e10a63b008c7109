import { join } from 'node:path';
import { expect } from 'chai';
import { build } from 'esbuild';
import { compile } from './compile';
import { emptyDirectory } from './installs';
import { DECORATORS, project } from './project';
import { run, tool } from './run';

// An ES module has no `require`, which esbuild's output needs for Node's own modules.
const REQUIRE =
  "import { createRequire } from 'node:module'; const require = createRequire(import.meta.url);";

async function tsc(directory) {
  compile(directory);
  return run(directory, process.execPath, 'out/main.js');
}

async function minifiedBundle(directory, type) {
  const alone = emptyDirectory('bundle');
  const outfile = join(alone, type === 'module' ? 'main.mjs' : 'main.cjs');
  await build({
    entryPoints: [join(directory, 'main.ts')],
    outfile,
    bundle: true,
    minify: true,
    platform: 'node',
    target: 'node20',
    ...(type === 'module' && { format: 'esm', banner: { js: REQUIRE } }),
  });
  return run(alone, process.execPath, outfile);
}

const COMPILERS = {
  tsc,
  tsx: (directory) => run(directory, tool('tsx'), 'main.ts'),
  'a minified esbuild bundle': minifiedBundle,
};

const SETUPS = [
  ...Object.entries(COMPILERS).flatMap(([compiler, compileAndRun]) =>
    Object.entries(DECORATORS).map(([mode, options]) => ({
      title: `${compiler}, ${mode}`,
      compileAndRun,
      options,
    })),
  ),
  {
    title: 'tsc, experimental decorators with emitDecoratorMetadata',
    compileAndRun: tsc,
    options: { experimentalDecorators: true, emitDecoratorMetadata: true, isolatedModules: true },
  },
];

const EXPECTED = {
  nearest: [
    { id: 'coupe', distance: 1, make: 'Volvo', city: 'Lund', instances: true },
    { id: 'estate', distance: 9, make: 'Volvo', city: 'Lund', instances: true },
  ],
  carFields: ['doors', 'garage_city', 'make', 'photo', 'wheels'],
  bikeFields: ['gears', 'make', 'wheels'],
  badCar: ['doors', 'garage.floor', 'wheels'],
  badBike: ['wheels'],
};

for (const { title, compileAndRun, options } of SETUPS) {
  describe(title, () => {
    for (const type of ['module', 'commonjs'] as const) {
      for (const useDefineForClassFields of [true, false]) {
        it(`runs as ${type} with useDefineForClassFields ${useDefineForClassFields}`, async () => {
          const directory = await project(type, ['main.ts'], { ...options, useDefineForClassFields });
          expect(JSON.parse(await compileAndRun(directory, type))).to.deep.equal(EXPECTED);
        });
      }
    }
  });
}
