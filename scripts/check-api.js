// Checks that the reports in api/ record the built public API, so that its changes show in review. `--update` writes them.
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Extractor, ExtractorConfig } from '@microsoft/api-extractor';

const root = fileURLToPath(new URL('..', import.meta.url));
const packageJsonFullPath = join(root, 'package.json');
const entries = Object.entries(JSON.parse(readFileSync(packageJsonFullPath, 'utf8')).exports).filter(
  ([, { types }]) => types,
);
const reportTempFolder = mkdtempSync(join(tmpdir(), 'rxframes-api-'));
const silent = { default: { logLevel: 'none', addToApiReportFile: false } };

for (const [name, { types }] of entries) {
  const compilerOptions = {
    strict: true,
    module: 'NodeNext',
    target: 'ESNext',
    types: ['node'],
    skipLibCheck: true,
  };
  const configObject = {
    projectFolder: root,
    mainEntryPointFilePath: join(root, types),
    newlineKind: 'lf',
    compiler: { overrideTsconfig: { compilerOptions, files: [join(root, types)] } },
    apiReport: {
      enabled: true,
      reportFileName: name === '.' ? 'rxframes' : basename(name),
      reportFolder: join(root, 'api'),
      reportTempFolder,
      includeForgottenExports: true,
    },
    messages: { extractorMessageReporting: silent, tsdocMessageReporting: silent },
  };
  const config = ExtractorConfig.prepare({ configObject, packageJsonFullPath });
  const { succeeded } = Extractor.invoke(config, { localBuild: process.argv.includes('--update') });
  if (!succeeded) process.exitCode = 1;
}
rmSync(reportTempFolder, { recursive: true, force: true });
if (process.exitCode)
  console.error('The reports in api/ are out of date. Run: npm run check:api -- --update');
