// The clip's object is the only red thing in it, so any red pixel in an output is a leak.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { convertFrame, toVideo, writeImage } from 'rxframes';
import { frameSequence, paintFrame, pixelAt, solidFrame, texturedFrame } from 'rxframes/testing';
import { from, lastValueFrom } from 'rxjs';
import { beforeAll, describe, expect, it } from 'vitest';
import { blendFrame } from '../../src/image/blend.ts';
import { quietOptions, readAllFrames, runFfmpeg, useHelperFfmpeg } from '../io/support/clips.ts';
import { computeLumaRmse } from '../support/luma-scenes.ts';
import { poster, renderPosterFrame } from '../support/poster-clip.ts';
import { runCli } from '../support/run-cli.ts';
import { createSuiteDirectory, createTemporaryDirectory } from '../support/temporary-directory.ts';

useHelperFfmpeg();

const suiteDirectory = createSuiteDirectory();
const [clip, threeShots] = ['clip.mkv', 'three-shots.mkv'].map((name) => join(suiteDirectory, name));
const frameCount = 40;
const getLeft = (index) => 20 + 3 * index;
/** The clip has 10 frames per second. */
const formatBox = (index) => `${getLeft(index)},50,32,32@${index / 10}`;
const fillFlags = ['--redact-style', 'fill'];

const writeClip = (path, frames) =>
  lastValueFrom(
    from(frameSequence(frames, { frameRate: 10 })).pipe(toVideo(path, { ...quietOptions, crf: 12 })),
  );

beforeAll(async () => {
  const createScene = (seed) =>
    convertFrame(texturedFrame({ width: 200, height: 120, seed: 10 + seed }), { format: 'yuv420p' });
  const [scene, texture] = [createScene(1), texturedFrame({ width: 32, height: 32, seed: 2 })];
  const sprite = paintFrame((x, y) => [255, 0.5 * pixelAt(texture, x, y)[0], 0], {
    width: 32,
    height: 32,
    format: 'rgb24',
  });
  const frames = Array.from({ length: frameCount }, (_, index) =>
    blendFrame(scene, sprite, { left: getLeft(index), top: 50, opacity: 1 }),
  );
  await writeClip(clip, frames);
  await writeClip(threeShots, [
    ...frames.slice(0, 15),
    ...new Array(10).fill(createScene(3)),
    ...frames.slice(25),
  ]);
});

/** For each frame of a video, the mean column of its red pixels, or NaN if it has none. */
async function locateObject(path) {
  return (await readAllFrames(path, { format: 'rgb24' })).map(({ planes: [{ data }], width }) => {
    let [sum, count] = [0, 0];
    for (let pixel = 0; 3 * pixel < data.length; pixel++)
      if (data[3 * pixel] - data[3 * pixel + 2] > 100) [sum, count] = [sum + (pixel % width), count + 1];
    return sum / count;
  });
}

const findLeaks = async (path) =>
  (await locateObject(path)).flatMap((column, index) => (Number.isNaN(column) ? [] : [index]));

async function runEnhance(input, flags, options = undefined) {
  const output = join(createTemporaryDirectory(), 'out.mkv');
  return { ...(await runCli(['enhance', input, '-o', output, ...flags], options)), output };
}

describe('--redact', () => {
  it('covers the whole shot from a box late in it, on both sides of a comparison and before other edits', async () => {
    expect(await findLeaks(clip)).toHaveLength(frameCount);
    const edits = '--compare --crop 10,10,180,100 --rotate 90 --resize 200 --denoise --fps 20'.split(' ');
    const { code, stderr, output } = await runEnhance(clip, [
      '--redact',
      formatBox(35),
      ...fillFlags,
      ...edits,
    ]);
    expect([code, stderr]).toEqual([0, '']);
    expect(await locateObject(output)).toEqual(new Array(2 * frameCount).fill(NaN));
  });

  it('covers the lookahead before a box in a pipe, and names the time before which it does not', async () => {
    const { code, stderr, output } = await runEnhance('-', ['--redact', formatBox(25), ...fillFlags], {
      input: readFileSync(clip),
    });
    expect(code, stderr).toBe(0);
    expect(await findLeaks(output)).toEqual([0, 1, 2, 3, 4]);
    expect(stderr).toContain(`Check --redact ${formatBox(25)} before 0.50 s`);
  });

  it('uncovers another shot, names the cut, and covers the object when its shot returns', async () => {
    const { code, stderr, output } = await runEnhance(threeShots, ['--redact', '20,50,32,32', ...fillFlags]);
    expect([code, await findLeaks(output)]).toEqual([0, []]);
    expect(stderr).toMatch(/Check --redact 20,50,32,32 after 1.60 s: .* after a cut/);
    const otherShot = (await readAllFrames(output, { start: 2, duration: 0.1 }))[0];
    expect(computeLumaRmse(otherShot, (await readAllFrames(threeShots))[20])).toBeLessThan(5);
  });

  it.each([
    ['is after the end', ['--redact', '20,50,32,32@9'], /has no frame at 9 s/],
    ['is before --start', ['--redact', formatBox(5), '--start', '2'], /outside the range of --start/],
    ['lies outside the frame', ['--redact', '300,50,32,32'], /outside the 200×120 frame/],
    ['would be scaled by --size', ['--redact', '20,50,32,32', '--size', '100x60'], /Use --resize instead/],
  ])('writes nothing for a box that %s', async (_case, flags, message) => {
    const { code, stderr, output } = await runEnhance(clip, flags);
    expect([code === 0, existsSync(output)]).toEqual([false, false]);
    expect(stderr).toMatch(message);
  });

  it.each([1, 0.8])("writes nothing if %s of a piped file ends before the box's time", async (fraction) => {
    const bytes = readFileSync(clip);
    const { stderr, output } = await runEnhance('-', ['--redact', '20,50,32,32@9'], {
      input: bytes.subarray(0, fraction * bytes.length),
    });
    expect(stderr).toMatch(/@9 is never reached/);
    expect(existsSync(output)).toBe(false);
  });

  it('copies no cover art and no second video track, even with --keep-location', async () => {
    const directory = createTemporaryDirectory();
    const [input, cover] = ['in.mkv', 'cover.bin'].map((name) => join(directory, name));
    writeFileSync(cover, 'unredacted cover');
    const attachments = ['image/webp', 'image/jpeg'].flatMap((type, index) => [
      '-attach',
      cover,
      `-metadata:s:t:${index}`,
      `mimetype=${type}`,
    ]);
    await runFfmpeg(['-i', clip, '-map', '0:v', '-map', '0:v', '-c', 'copy', ...attachments, input]);
    const { code, stderr, output } = await runEnhance(input, [
      '--redact',
      formatBox(0),
      '--duration',
      '0.5',
      '--keep-location',
    ]);
    expect(code, stderr).toBe(0);
    expect([input, output].map((path) => readFileSync(path).includes('unredacted cover'))).toEqual([
      true,
      false,
    ]);
    await expect(readAllFrames(output, { videoTrack: 1 })).rejects.toThrow(/track/);
  });

  it('works in a batch, which rejects outputs that it would not cover', async () => {
    const directory = createTemporaryDirectory();
    const command = [
      'batch',
      clip,
      '--out-dir',
      directory,
      '--redact',
      formatBox(30),
      ...fillFlags,
      '--compare',
    ];
    expect((await runCli([...command, '--overlay'])).stderr).toMatch(
      /--overlay would write the frames without --redact/,
    );
    const { code, stderr } = await runCli(command);
    expect(code, stderr).toBe(0);
    expect(await locateObject(join(directory, 'clip.mkv'))).toEqual(new Array(frameCount).fill(NaN));
  });

  it('covers the original of a live comparison, also after a cut', async () => {
    const output = join(createTemporaryDirectory(), 'out.mkv');
    const flags = ['--redact', '20,50,32,32', ...fillFlags, '--compare', '--duration', '3.2', '-o', output];
    const { code, stderr } = await runCli(['live', threeShots, '--port', '0', ...flags]);
    expect([code, await findLeaks(output)], stderr).toEqual([0, []]);
  });
});

describe('--follow', () => {
  it('keeps the object in the crop, also before its box and while another box hides it', async () => {
    const flags = ['--follow', formatBox(20), '--crop', '68x120'];
    const { code, stderr, output } = await runEnhance(clip, flags);
    expect([code, stderr]).toEqual([0, '']);
    for (const column of await locateObject(output)) expect(Math.abs(column - 34)).toBeLessThan(16);
    const hidden = await runEnhance(clip, [...flags, '--redact', formatBox(0), ...fillFlags]);
    const centerLevels = (await readAllFrames(hidden.output)).map((frame) => pixelAt(frame, 34, 66)[0]);
    expect(Math.max(...centerLevels)).toBeLessThan(8);
  });

  it('needs a crop without a position', async () => {
    const { stderr } = await runEnhance(clip, ['--follow', formatBox(0), '--crop', '0,0,68,120']);
    expect(stderr).toMatch(/--follow needs --crop with a size/);
  });
});

describe('--pin', () => {
  const [input, target, image] = ['poster.mkv', 'target.png', 'red.png'].map((name) =>
    join(suiteDirectory, name),
  );
  beforeAll(async () => {
    await writeClip(
      input,
      [0, 1, 2].map((index) => renderPosterFrame(index)),
    );
    await writeImage(target, poster, quietOptions);
    await writeImage(image, solidFrame([255, 0, 0], { format: 'rgb24' }), quietOptions);
  });

  it('draws an image over the target', async () => {
    const { code, stderr, output } = await runEnhance(input, ['--pin', image, '--pin-target', target]);
    expect([code, stderr]).toEqual([0, '']);
    expect([await findLeaks(input), await findLeaks(output)]).toEqual([[], [0, 1, 2]]);
  });

  it('needs a target, and warns if it is never found', async () => {
    expect((await runEnhance(input, ['--pin', image])).stderr).toMatch(/--pin needs --pin-target/);
    const { stderr } = await runEnhance(clip, ['--pin', image, '--pin-target', target, '--start', '3.7']);
    expect(stderr).toMatch(/--pin drew nothing/);
  });
});
