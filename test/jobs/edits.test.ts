import { join } from 'node:path';
import { Command } from 'commander';
import { writeImage } from 'rxframes';
import { crop, overlay, resample, resize, rotate } from 'rxframes/operators';
import { frameSequence, solidFrame, texturedFrame } from 'rxframes/testing';
import { from, lastValueFrom, toArray } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { addEffectFlags } from '../../cli/support/flags.ts';
import { compareWith } from '../../jobs/effects/compare.ts';
import { createEffects } from '../../jobs/effects/create-effects.ts';
import { applyOperators, runOperators, getMaxDifference } from '../editing/editing-helpers.ts';
import { createTemporaryDirectory } from '../support/temporary-directory.ts';
import { quietOptions, useHelperFfmpeg } from '../io/support/clips.ts';

useHelperFfmpeg();

const frames = frameSequence(
  [1, 2].map((seed) => texturedFrame({ width: 60, height: 40, seed })),
  { frameRate: 10 },
);

function createEffectsFromFlags(flags) {
  const command = new Command().exitOverride().configureOutput({ writeErr: () => undefined });
  addEffectFlags(command);
  return createEffects(command.parse(flags.split(' '), { from: 'user' }).opts(), quietOptions);
}

const applyOperator = (operator) => lastValueFrom(from(frames).pipe(operator, toArray()));

describe('the flags of the edits', () => {
  it('run in their own order', async () => {
    const [logo, path] = [
      solidFrame(255, { width: 4, height: 4 }),
      join(createTemporaryDirectory(), 'logo.png'),
    ];
    await writeImage(path, logo, quietOptions);
    const watermarkFlags = `--watermark ${path} --watermark-position bottom --watermark-margin 3 --watermark-opacity 0.5`;
    const effects = await createEffectsFromFlags(
      `${watermarkFlags} --fps 40/2 --resize x20 --flip vertical --rotate 90 --crop 2,4,40,30`,
    );
    const expected = runOperators(
      frames,
      crop({ left: 2, top: 4, width: 40, height: 30 }),
      rotate(90, { flip: 'vertical' }),
      resize({ height: 20 }),
      resample(20),
      overlay(logo, { left: 'center', bottom: 3, opacity: 0.5 }),
    );
    expect(
      (await applyOperator(effects)).map((frame, index) => getMaxDifference(frame, expected[index])),
    ).toEqual([0, 0, 0, 0]);
  });

  it.each([
    ['--crop 30x20 --rotate 270 --resize 10x10 --fit contain --fps 20', 10],
    ['--filter fps=20', 60],
  ])('give a comparison the same view and times on both sides: %s', async (flags, width) => {
    const compared = await applyOperator(compareWith(await createEffectsFromFlags(flags)));
    expect(compared.map(({ time }) => time)).toEqual(
      [0, 0.05, 0.1, 0.15].map((time) => expect.closeTo(time, 5)),
    );
    const [left, right] = [0, width].map((left) =>
      applyOperators(compared[3], crop({ left, width, height: compared[3].height })),
    );
    expect([compared[3].width, getMaxDifference(left, right)]).toEqual([2 * width, 0]);
  });

  it('fit the original to what a filter has scaled', async () => {
    const [compared] = await applyOperator(compareWith(await createEffectsFromFlags('--filter scale=20:20')));
    expect(compared).toMatchObject({ width: 40, height: 20, pixelAspectRatio: 1.5 });
  });

  it.each([
    ['--rotate 45', /90, 180 or 270/],
    ['--resize x', /such as 1280, x720 or 1280x720/],
    ['--crop 1:2:3:4', /LEFT,TOP,WIDTH,HEIGHT/],
    ['--fps 1/0', /from 0.001 to 1000/],
    ['--resize 100 --fit fill', /--fit has no effect without --resize with both sides/],
    ['--watermark-opacity 1', /has no effect without --watermark/],
  ])('reject %s', (flags, message) =>
    expect(async () => createEffectsFromFlags(flags)).rejects.toThrow(message),
  );
});
