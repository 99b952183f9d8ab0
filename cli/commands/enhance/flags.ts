import { Command } from 'commander';
import type { EffectValues } from '../../../jobs/effects/list.ts';
import { playlistSettings, type EncodingValues } from '../../../jobs/settings/encoding.ts';
import { inputSettings, type InputValues } from '../../../jobs/settings/input.ts';
import { positiveInteger } from '../../../jobs/settings/kinds.ts';
import { addEffectFlags, addEncodingFlags, addFlags, inputDescription } from '../../support/flags.ts';

export interface EnhanceFlags extends EffectValues, EncodingValues, InputValues {
  readonly output: string;
  readonly compare?: boolean;
  readonly exportLut?: string;
  readonly jobs?: number;
}

export const enhanceCommand = new Command('enhance')
  .summary('correct, stabilize or edit a video')
  .description(
    'Correct the colour of a video, stabilize it or edit it, keeping its timing and audio. With no effect named, --auto is used.',
  )
  .argument('<input>', inputDescription)
  .requiredOption(
    '-o, --output <file>',
    'a video file, an HLS playlist, a %04d pattern for images, a URL to stream to, or - for stdout',
  )
  .option('--compare', 'write the original and the result side by side')
  .option(
    '--export-lut <file.cube>',
    'save --auto, --match and --lut as one 3D LUT, fitted to the whole video and applied to it',
  );

addFlags(enhanceCommand, 'Options:', {
  jobs: {
    kind: positiveInteger,
    help: 'how many segments of the video to process at once; 1 is serial (default: by the idle cores)',
  },
});
addEffectFlags(enhanceCommand);
addEncodingFlags(enhanceCommand);
addFlags(enhanceCommand, 'Encoding:', playlistSettings);
addFlags(enhanceCommand, 'Input:', inputSettings);
