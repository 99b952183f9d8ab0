import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { toVideo } from 'rxframes';
import { frameSequence } from 'rxframes/testing';
import { from, lastValueFrom } from 'rxjs';
import { beforeAll, describe, expect, it } from 'vitest';
import { getEnabledEffects } from '../../jobs/effects/list.ts';
import { lutEffect } from '../../jobs/effects/lut.ts';
import {
  convertedSteps,
  createGraySteps,
  createHlgToBt709Cube,
  getToneMappedSteps,
  measureSteps,
  stepCodes,
} from '../color/hdr/reference.ts';
import { expectClose, quietOptions, readAllFrames } from '../io/support/clips.ts';
import { runCli } from '../support/run-cli.ts';
import { createSuiteDirectory } from '../support/temporary-directory.ts';

const directory = createSuiteDirectory();
const [input, lutPath] = ['steps.mkv', 'hlg-to-bt709.cube'].map((name) => join(directory, name));
const lutFlags = ['--lut', lutPath, '--codec', 'ffv1'];
const sdrFlags = [...lutFlags, '--lut-output', 'sdr'];

beforeAll(async () => {
  writeFileSync(lutPath, createHlgToBt709Cube());
  const frames = frameSequence(Array(3).fill(createGraySteps(stepCodes, 'hlg')));
  await lastValueFrom(from(frames).pipe(toVideo(input, { ...quietOptions, codec: 'ffv1' })));
});

async function readSdrFrame(path) {
  const [frame] = await readAllFrames(path, { toneMap: false });
  expect(frame).toMatchObject({ colorMatrix: 'bt709', colorPrimaries: 'bt709', colorTransfer: 'bt709' });
  return frame;
}

const commands = {
  enhance: (name) => ({
    args: ['-o', join(directory, `${name}.mkv`)],
    output: join(directory, `${name}.mkv`),
  }),
  live: (name) => ({
    args: ['--port', '0', '-o', join(directory, `${name}.mkv`)],
    output: join(directory, `${name}.mkv`),
  }),
  batch: (name) => ({
    args: ['--out-dir', join(directory, name)],
    output: join(directory, name, 'steps.mkv'),
  }),
};

describe.each(Object.keys(commands))('%s with a LUT on HDR', (command) => {
  it("writes the table's values as BT.709 with --lut-output sdr", async () => {
    const { args, output } = commands[command](command);
    const { stderr } = await runCli([command, input, ...args, ...sdrFlags]);
    expect(stderr).not.toMatch(/tone-mapped|--lut-output/);
    expect(measureSteps(await readSdrFrame(output))).toEqual(convertedSteps);
  });

  it.each([[[]], [['--no-tone-map']]])('names the LUT and the flag in a warning, given %j', async (flags) => {
    const { args } = commands[command](`${command}-warning-${flags.length}`);
    const { stderr } = await runCli([command, input, ...args, ...lutFlags, ...flags]);
    expect(stderr.match(/hlg-to-bt709\.cube.*--lut-output sdr/g)).toHaveLength(1);
  });
});

describe('--lut-output sdr', () => {
  it('precedes the other colour effects, and compares with the tone-mapped original', async () => {
    const output = join(directory, 'compared.mkv');
    await runCli(['enhance', input, '-o', output, ...sdrFlags, '--compare']);
    const steps = measureSteps(await readSdrFrame(output), 16);
    expectClose(steps, [...getToneMappedSteps('hlg'), ...convertedSteps], 1);
    const [first] = getEnabledEffects({ auto: true, deflicker: true, lut: lutPath, lutOutput: 'sdr' });
    expect(first).toBe(lutEffect);
  });

  it.each([
    [['--lut-output', 'sdr'], /--lut-output has no effect without --lut/],
    [[...sdrFlags, '--export-lut', join(directory, 'exported.cube')], /--lut-output/],
  ])('is rejected in %j', async (flags, message) => {
    const { stderr, code } = await runCli([
      'enhance',
      input,
      '-o',
      join(directory, 'rejected.mkv'),
      ...flags,
    ]);
    expect(stderr).toMatch(message);
    expect(code).toBe(2);
  });
});
