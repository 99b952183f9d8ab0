// npm run bench              every suite, each in a process of its own
// npm run bench -- NAME...   the named suites of bench/suites/
import { spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { availableParallelism, cpus } from 'node:os';
import { basename } from 'node:path';
import { MissingMediaError } from './support/media.ts';

const files = readdirSync(new URL('suites', import.meta.url)).filter((file) => file.endsWith('.ts'));
const available = files.map((file) => basename(file, '.ts'));
const requested = process.argv.slice(2);
const unknown = requested.find((name) => !available.includes(name));

async function runSuiteInProcess(name: string): Promise<void> {
  console.log(`\n## ${name}`);
  const suite = (await import(`./suites/${name}.ts`)) as { run(): Promise<void> | void };
  try {
    await suite.run();
  } catch (error) {
    if (error instanceof MissingMediaError) {
      console.log(`Skipped. ${error.message}`);
      return;
    }
    // Left uncaught, it would reach opencv.js's handler, which prints ten megabytes of source.
    console.error(error);
    process.exit(1);
  }
}

function runSuitesInSubprocesses(names: readonly string[]): void {
  console.log(`${cpus()[0].model}, ${availableParallelism()} cores, Node ${process.version}`);
  for (const name of names) {
    const { status } = spawnSync(process.execPath, [...process.execArgv, process.argv[1], name], {
      stdio: 'inherit',
    });
    if (status !== 0) process.exitCode = 1;
  }
}

if (unknown !== undefined) {
  console.error(`There is no suite "${unknown}". Choose from: ${available.join(', ')}.`);
  process.exitCode = 2;
} else if (requested.length === 1) {
  await runSuiteInProcess(requested[0]);
} else {
  runSuitesInSubprocesses(requested.length > 0 ? requested : available);
}
