import { Command } from 'commander';
import * as fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { addFlags } from '../../cli/support/flags.ts';
import { formatDuration } from '../../cli/support/progress.ts';
import { checkBatchOptions } from '../../jobs/batch/options.ts';
import { jobSettings } from '../../jobs/batch/settings.ts';

function parseFlags(group, ...args) {
  const command = new Command().exitOverride().configureOutput({ writeErr: () => undefined });
  addFlags(command, 'Options:', jobSettings[group]);
  return command.parse(args, { from: 'user' }).opts();
}
const parseSeconds = (text) => parseFlags('input', '--start', text).start;
const parseSize = (text) => parseFlags('input', '--size', text).size;

describe('flag parsers', () => {
  it('parse any time that the progress bar prints', async () => {
    await fc.assert(fc.property(fc.nat(400_000), (time) => parseSeconds(formatDuration(time)) === time));
  });

  it.each(['', '-1', '1:2:3:4', '1e3', '1,5'])('reject the time "%s"', (text) => {
    expect(() => parseSeconds(text)).toThrow(/Expected seconds/);
  });

  it('read sizes', () => {
    expect(parseSize('1280X720')).toEqual({ width: 1280, height: 720 });
    expect(() => parseSize('0x10')).toThrow(/WIDTHxHEIGHT/);
  });
});

describe('a setting that is declared once', () => {
  it.each([
    ['enhance', '--clip-limit 3 --tiles 4', { clipLimit: 3, tiles: [4, 4] }, { clipLimit: 0 }],
    ['track', '--target a --target b', { target: ['a', 'b'] }, { target: 'a' }],
    ['input', '--size 4x2', { size: { width: 4, height: 2 } }, { size: { width: 4, height: 2, depth: 1 } }],
    ['encoding', '--no-audio', { audio: false }, { codec: '-vf' }],
  ])('has a flag and a check in a batch, for %s', (group, args, values, invalidValues) => {
    const validateValues = (groupValues) =>
      checkBatchOptions({ outDir: 'out', pipeline: 'own.js', [group]: groupValues })[group];
    expect(parseFlags(group, ...args.split(' '))).toMatchObject(values);
    expect(validateValues(values)).toEqual(values);
    expect(() => validateValues(invalidValues)).toThrow(
      `${group}.${Object.keys(invalidValues)[0]}: expected`,
    );
    expect(() => validateValues({ misspelt: 1 })).toThrow(/misspelt/);
  });
});
