import { Command } from 'commander';
import type { EncodingValues } from '../../../jobs/settings/encoding.ts';
import { inputSettings, type InputValues } from '../../../jobs/settings/input.ts';
import { fraction, time } from '../../../jobs/settings/kinds.ts';
import type { Settings, ValuesOf } from '../../../jobs/settings/setting.ts';
import { addEncodingFlags, addFlags, inputDescription } from '../../support/flags.ts';

const detectionSettings = {
  sensitivity: {
    kind: fraction,
    help: 'higher finds fainter transitions, and more false ones (default: 0.5)',
  },
  minDuration: { kind: time, help: 'the minimum length of a shot, in seconds (default: 0)' },
} satisfies Settings;

export interface ShotsFlags extends InputValues, EncodingValues, ValuesOf<typeof detectionSettings> {
  readonly output?: string;
  readonly stills?: string;
  readonly split?: string;
}

export const shotsCommand = new Command('shots')
  .summary('detect scenes, and split a video into shots')
  .description(
    'Scene detection: find the cuts, fades, dissolves and wipes of a video, and list the shots between them.',
  )
  .argument('<input>', inputDescription)
  .option(
    '-o, --output <file>',
    'write the list as .json, .csv, .edl, .otio or .vtt (default: JSON on stdout)',
  )
  .option('--stills <directory>', 'write a JPEG poster of each shot')
  .option('--split <directory>', 'write each shot as a video, with its audio');

addFlags(shotsCommand, 'Detection:', detectionSettings);
addEncodingFlags(shotsCommand);
addFlags(shotsCommand, 'Input:', inputSettings);
