import { join } from 'node:path';
import { Command } from 'commander';
import { readImage, writeImage } from 'rxframes';
import { clahe, deflicker, equalize, matchColor } from 'rxframes/operators';
import { frameSequence } from 'rxframes/testing';
import { BehaviorSubject, pipe, Subject } from 'rxjs';
import { beforeAll, describe, expect, it } from 'vitest';
import { createEffects, warnOfUnusedSettings } from '../../jobs/effects/create-effects.ts';
import { addEffectFlags } from '../../cli/support/flags.ts';
import { hasEffect } from '../../jobs/effects/list.ts';
import {
  reduceContrast,
  createColorImage,
  measureSampleDifference,
  runOperator,
  applyWarmCast,
} from '../color/grading/test-images.ts';
import { createSuiteDirectory } from '../support/temporary-directory.ts';
import { useHelperFfmpeg } from '../io/support/clips.ts';

useHelperFfmpeg();

const referencePath = join(createSuiteDirectory(), 'look.png');
const allEffectFlags = ['--match', referencePath, '--clahe', '--equalize', '--deflicker'];
const frames = frameSequence(
  [1, 0.9, 1.05, 0.95].map((gain) =>
    createColorImage({
      format: 'yuv420p',
      change: (rgb) => reduceContrast(rgb).map((level) => gain * level),
    }),
  ),
);
const parseFlags = (...args) => {
  const command = new Command().exitOverride().configureOutput({ writeErr: () => undefined });
  addEffectFlags(command);
  return command.parse(args, { from: 'user' }).opts();
};
const computeDifferences = (first, second) =>
  first.map((frame, index) => measureSampleDifference(frame, second[index]));

beforeAll(() => writeImage(referencePath, createColorImage({ seed: 9, change: applyWarmCast })));

describe('the effect flags', () => {
  it('run the effects in their own order, each with its settings', async () => {
    const settings =
      '--strength 0.7 --smoothing 0.2 --region 2,4,50,40 --tiles 3x2 --clip-limit 3 --color-flicker --freeze';
    const commonOptions = {
      strength: 0.7,
      smoothing: 0.2,
      region: { left: 2, top: 4, width: 50, height: 40 },
    };
    const expected = pipe(
      deflicker({ ...commonOptions, color: true }),
      equalize(commonOptions),
      clahe({ ...commonOptions, tiles: [3, 2], clipLimit: 3 }),
      matchColor(await readImage(referencePath), { ...commonOptions, tiles: [3, 2], freeze: true }),
    );
    const effects = await createEffects(parseFlags(...allEffectFlags, ...settings.split(' ')), {});
    expect(computeDifferences(runOperator(effects, frames), runOperator(expected, frames))).toEqual([
      0, 0, 0, 0,
    ]);
  });

  it('leave the pixels unchanged at strength 0, or with no effect enabled', async () => {
    for (const args of [[...allEffectFlags, '--strength', '0'], []]) {
      expect(
        computeDifferences(frames, runOperator(await createEffects(parseFlags(...args), {}), frames)),
      ).toEqual([0, 0, 0, 0]);
    }
    expect(
      [parseFlags(), parseFlags('--clahe'), { deflicker: false, match: referencePath }].map(hasEffect),
    ).toEqual([false, true, true]);
  });

  it('add no delay for a live source, and respond to its controls', async () => {
    const [camera, strength, emitted] = [new Subject(), new BehaviorSubject(1), []];
    const effects = await createEffects(parseFlags(...allEffectFlags), {
      causal: true,
      strength,
      smoothing: new Subject(),
    });
    camera.pipe(effects).subscribe((frame) => emitted.push(frame));
    camera.next(frames[0]);
    strength.next(0);
    camera.next(frames[1]);
    expect(computeDifferences(emitted, frames).map((difference) => difference > 0)).toEqual([true, false]);
  });

  it.each([
    ['--rotate 90 --strength 0.5', ['--strength has no effect here.']],
    ['--rotate 90 --auto --strength 0.5', []],
  ])('warn of a common setting that no effect uses: %s', (args, starts) => {
    const messages = [];
    warnOfUnusedSettings(parseFlags(...args.split(' ')), ({ message }) => messages.push(message));
    expect(messages).toEqual(starts.map((start) => expect.stringContaining(start)));
  });

  it.each([
    [['--equalize', '--method', 'mkl'], /--method has no effect without --match/],
    [['--equalize', '--clip-limit', '3'], /--clip-limit has no effect without --clahe/],
    [
      ['--match', referencePath, '--method', 'mkl', '--tiles', '2'],
      /--tiles has no effect without --clahe, or/,
    ],
    [['--clahe', '--tiles', '100'], /from 1 to 64/],
    [['--clahe', '--tiles', '0x4'], /COLUMNSxROWS/],
    [['--clahe', '--region', '1,2,3'], /LEFT,TOP,WIDTH,HEIGHT/],
  ])('reject %j', async (args, message) => {
    await expect(async () => createEffects(parseFlags(...args), {})).rejects.toThrow(message);
  });
});
