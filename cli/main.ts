#!/usr/bin/env node
// Only flags are loaded here. A command's action, and with it the library, is loaded when it runs: --help stays quick.
import { createRequire } from 'node:module';
import { Command } from 'commander';
import { ignoreClosedPipes } from '../jobs/standard-output.ts';
import { createWriteError } from '../src/files/errors.ts';
import { maskUrlSecrets } from '../src/support/quote-name.ts';
import { analyzeCommand } from './commands/analyze/flags.ts';
import { batchCommand } from './commands/batch/flags.ts';
import { doctorCommand } from './commands/doctor/flags.ts';
import { enhanceCommand } from './commands/enhance/flags.ts';
import { liveCommand } from './commands/live/flags.ts';
import { matchCommand } from './commands/match/flags.ts';
import { shotsCommand } from './commands/shots/flags.ts';
import { trackCommand } from './commands/track/flags.ts';
import { workerCommand } from './commands/worker/flags.ts';
import { cacheCompiledCode } from './support/compile-cache.ts';
import { expandEnvironmentArguments } from './support/environment-arguments.ts';
import { reportFailure } from './support/failure.ts';

const { version, description } = createRequire(import.meta.url)('rxframes/package.json') as {
  version: string;
  description: string;
};

const commands: [Command, () => Promise<{ run: (...args: never[]) => Promise<void> }>][] = [
  [enhanceCommand, () => import('./commands/enhance/run.ts')],
  [analyzeCommand, () => import('./commands/analyze/run.ts')],
  [shotsCommand, () => import('./commands/shots/run.ts')],
  [matchCommand, () => import('./commands/match/run.ts')],
  [trackCommand, () => import('./commands/track/run.ts')],
  [liveCommand, () => import('./commands/live/run.ts')],
  [batchCommand, () => import('./commands/batch/run.ts')],
  [workerCommand, () => import('./commands/worker/run.ts')],
  [doctorCommand, () => import('./commands/doctor/run.ts')],
];

const program = new Command('rxframes')
  .description(description)
  .version(version)
  .exitOverride()
  // Commander quotes the arguments that it rejects.
  .configureOutput({ outputError: (message, write) => write(maskUrlSecrets(message)) });
for (const [command, loadAction] of commands) {
  command
    .copyInheritedSettings(program)
    .showHelpAfterError(`Run "rxframes ${command.name()} --help" for usage.`)
    .addHelpText(
      'after',
      '\nAn argument written as env:NAME is read from that environment variable, to keep a secret out of ps.',
    )
    .action(async (...args: unknown[]) => {
      if (command !== doctorCommand) cacheCompiledCode();
      const [{ tuneProcessForVideo }, { run }] = await Promise.all([import('rxframes'), loadAction()]);
      tuneProcessForVideo();
      await run(...(args as never[]));
    });
  program.addCommand(command);
}

ignoreClosedPipes((error) => process.exit(reportFailure(createWriteError('standard output', error))));

try {
  await program.parseAsync(expandEnvironmentArguments(process.argv.slice(2)), { from: 'user' });
} catch (error) {
  process.exitCode = reportFailure(error);
}
