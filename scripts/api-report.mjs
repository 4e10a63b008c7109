// Compares each entry point's public types in dist/ with its report in etc/. With --update, it rewrites the reports.
import { resolve } from 'node:path';
import process from 'node:process';
import { CompilerState, Extractor, ExtractorConfig } from '@microsoft/api-extractor';

const ENTRY_POINTS = {
  'redis-vector-orm': 'dist/index.d.ts',
  langchain: 'dist/integrations/langchain/index.d.ts',
  nestjs: 'dist/integrations/nestjs/index.d.ts',
};

const configs = Object.entries(ENTRY_POINTS).map(([name, path]) => {
  const configObject = ExtractorConfig.loadFile('api-extractor.json');
  configObject.mainEntryPointFilePath = resolve(path);
  configObject.apiReport.reportFileName = name;
  // The types that an integration takes from the core are in the core's report.
  configObject.apiReport.includeForgottenExports = name === 'redis-vector-orm';
  return ExtractorConfig.prepare({
    configObject,
    configObjectFullPath: resolve('api-extractor.json'),
    packageJsonFullPath: resolve('package.json'),
  });
});

const compilerState = CompilerState.create(configs[0], {
  additionalEntryPoints: configs.map((config) => config.mainEntryPointFilePath),
});
const localBuild = process.argv.includes('--update');
for (const config of configs) {
  if (!Extractor.invoke(config, { compilerState, localBuild, printApiReportDiff: !localBuild }).succeeded)
    process.exitCode = 1;
}
