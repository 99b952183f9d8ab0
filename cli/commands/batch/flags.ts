import { Command, Option } from 'commander';
import {
  compareSettings,
  jobSettings,
  machineSettings,
  sharedGradeSettings,
} from '../../../jobs/batch/settings.ts';
import { addEffectFlags, addEncodingFlags, addFlags } from '../../support/flags.ts';

export const batchCommand = new Command('batch')
  .summary('enhance or track many videos')
  .description(
    'Enhance or track many videos, keeping their directory structure. Run it again to do only what is left. With no effect or tracking flag, --auto is used.',
  )
  .argument('<inputs...>', 'video files, directories and globs')
  .requiredOption('--out-dir <directory>', 'where the outputs go')
  .addOption(
    new Option('--queue <redis-url>', 'hand the jobs to the workers of this queue').env('RXFRAMES_QUEUE_URL'),
  )
  .option('--pipeline <module>', 'run the operator that this module exports, after any effects');

addFlags(batchCommand, 'Options:', { ...machineSettings, ...compareSettings });
addEffectFlags(batchCommand);
addFlags(batchCommand, 'One grade for a camera:', sharedGradeSettings);
batchCommand
  .optionsGroup('One grade for a camera:')
  .option('--export-lut <file.cube>', 'save the shared grade, with any --lut, as a 3D LUT');
batchCommand
  .optionsGroup('Tracking:')
  .option('--track', 'write NAME.jsonl with the poses; any flag of this group implies it');
addFlags(batchCommand, 'Tracking:', jobSettings.track);
addEncodingFlags(batchCommand);
addFlags(batchCommand, 'Input:', jobSettings.input);
