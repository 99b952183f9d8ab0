import { Command } from 'commander';
import { inputSettings } from '../../../jobs/settings/input.ts';
import {
  objectSettings,
  refineSettings,
  solutionFileSettings,
  trackFileSettings,
  trackingSettings,
} from '../../../jobs/settings/tracking.ts';
import { addEncodingFlags, addFlags, inputDescription } from '../../support/flags.ts';

export const trackCommand = new Command('track')
  .summary("track the camera's pose, or objects, in every frame")
  .description(
    "Estimate the camera's pose in every frame: by planar tracking of a --target image, or else by visual odometry, up to scale. With --box, track objects instead.",
  )
  .argument('<input>', inputDescription)
  .option('-o, --output <file>', 'write the JSON lines here (default: stdout)');

addFlags(trackCommand, 'Options:', trackFileSettings);
addFlags(trackCommand, 'Tracking:', { ...objectSettings, ...trackingSettings });
addFlags(trackCommand, 'Structure from motion (each of these implies --refine):', {
  ...refineSettings,
  ...solutionFileSettings,
});
addEncodingFlags(trackCommand);
addFlags(trackCommand, 'Input:', inputSettings);
