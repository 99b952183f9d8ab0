import { Command } from 'commander';
import { inputSettings, type InputValues } from '../../../jobs/settings/input.ts';
import { addFlags, inputDescription } from '../../support/flags.ts';

export interface AnalyzeFlags extends InputValues {
  readonly output?: string;
  readonly report?: string;
  readonly overwrite?: boolean;
}

export const analyzeCommand = new Command('analyze')
  .summary('measure luma statistics and detect cuts')
  .description(
    "Write a JSON line for each frame: its time, its luma's mean and percentiles, and whether it starts a shot.",
  )
  .argument('<input>', inputDescription)
  .option('-o, --output <file>', 'write the JSON lines here (default: stdout)')
  .option('--report <file>', 'write an HTML page with brightness, flicker, histograms and shots')
  .option('--overwrite', 'replace outputs that exist');

addFlags(analyzeCommand, 'Input:', inputSettings);
