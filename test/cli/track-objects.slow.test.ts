import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { toVideo } from 'rxframes';
import { pixelAt } from 'rxframes/testing';
import { from, lastValueFrom } from 'rxjs';
import { beforeAll, describe, expect, it } from 'vitest';
import { computeIoU } from '../../src/tracking/objects/boxes.ts';
import { readAllFrames } from '../io/support/clips.ts';
import { createSquare, renderClip, renderScene } from '../support/object-scenes.ts';
import { parseJsonLines, runCli } from '../support/run-cli.ts';
import { createSuiteDirectory, createTemporaryDirectory } from '../support/temporary-directory.ts';

const video = join(createSuiteDirectory(), 'clip.mp4');
const getSprites = (index) => [
  createSquare(20 + 4 * index, 20),
  { ...createSquare(140, 70 - 2 * index), seed: 2 },
];
const runTrack = (args, cwd = createTemporaryDirectory()) => runCli(['track', video, ...args], { cwd });

beforeAll(() =>
  lastValueFrom(
    from(renderClip(8, (index) => renderScene(getSprites(index)), { frameRate: 10 })).pipe(toVideo(video)),
  ),
);

describe('rxframes track --box', () => {
  it('writes each frame’s objects and draws them, and warns of a box that is never reached', async () => {
    const directory = createTemporaryDirectory();
    const boxes = ['20,20,32,32', '140,64,32,32@0.3', '0,0,20,20@1:00'].flatMap((box) => ['--box', box]);
    const { code, stderr } = await runTrack(
      [...boxes, '-o', 'objects.jsonl', '--overlay', 'overlay.mp4'],
      directory,
    );
    expect([code, stderr]).toEqual([0, expect.stringContaining('ended before the --box at 60 s')]);
    const lines = parseJsonLines(readFileSync(join(directory, 'objects.jsonl'), 'utf8'));
    expect(lines[0]).toEqual({
      index: 0,
      time: 0,
      objects: [{ id: 0, state: 'tracking', box: createSquare(20, 20), confidence: 1, uncertainty: 0 }],
      version: 1,
    });
    expect(lines.map(({ objects }) => objects.length)).toEqual([1, 1, 1, 2, 2, 2, 2, 2]);
    for (const { id, box } of lines[7].objects)
      expect(computeIoU(box, getSprites(7)[id])).toBeGreaterThan(0.8);
    const [first] = await readAllFrames(join(directory, 'overlay.mp4'), { format: 'rgb24' });
    const [red, green] = pixelAt(first, 36, 20);
    expect(green - red).toBeGreaterThan(60);
  });

  it.each([
    [['--box', '1,2,3'], /LEFT,TOP,WIDTH,HEIGHT\[@TIME\]/],
    [['--box', '300,0,20,20'], /inside the 200×120 frame/],
    [['--box', '0,0,20,20', '--refine'], /--box.*cannot be used with.*--refine/],
    [['--box', '0,0,20,20@0.1', '--start', '0.5'], /before --start/],
  ])('rejects %j, and leaves no file', async (args, message) => {
    const directory = createTemporaryDirectory();
    const { code, stderr } = await runTrack([...args, '-o', 'objects.jsonl'], directory);
    expect(code).not.toBe(0);
    expect(stderr).toMatch(message);
    expect(readdirSync(directory)).toEqual([]);
  });
});
