import { Command, Option } from 'commander';
import { machineSettings, workerSettings } from '../../../jobs/batch/settings.ts';
import { addFlags } from '../../support/flags.ts';

export const workerCommand = new Command('worker')
  .description('process the jobs that "batch --queue" submits')
  .addOption(
    new Option('--queue <redis-url>', 'the queue to take jobs from')
      .env('RXFRAMES_QUEUE_URL')
      .makeOptionMandatory(),
  )
  .option('--root <directory>', 'touch only files in this directory (default: the working directory)')
  .option('--pipeline <module>', 'the only pipeline module that jobs may use');

addFlags(workerCommand, 'Options:', machineSettings);
addFlags(
  workerCommand,
  'Settings that can read any file, which jobs may use only with the values given here:',
  workerSettings,
);
