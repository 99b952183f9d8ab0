import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { fromVideo } from 'rxframes';
import { trackObjects } from 'rxframes/operators';
import { lastValueFrom, map, toArray } from 'rxjs';
import { expect, it } from 'vitest';
import { computeVisibleFraction, containsPoint } from '../../src/tracking/objects/boxes.ts';
import { buildPatternInput, renderMedia } from '../io/support/clips.ts';
import { getSharedDataPath, projectRoot } from '../support/paths.ts';
import { createTemporaryDirectory } from '../support/temporary-directory.ts';

it('tracks a head through a blurred pan, and finds it again when the camera pans back', async () => {
  const objects = await lastValueFrom(
    fromVideo(getSharedDataPath('shaky/quick-pan.mp4'), { duration: 12.5 }).pipe(
      trackObjects({ boxes: [{ left: 510, top: 0, width: 100, height: 135 }] }),
      map(({ objects: [head] }) => head),
      toArray(),
    ),
  );
  expect(objects.slice(0, 84).filter(({ state }) => state !== 'tracking')).toEqual([]);
  // Another head is in view meanwhile.
  for (const { state, box } of objects.slice(95, 285))
    expect([state, computeVisibleFraction(box, { width: 720, height: 416 })]).toEqual(['lost', 0]);
  // Points on the head, model-labelled.
  for (const [index, point] of Object.entries({
    30: [425, 105],
    60: [245, 110],
    340: [215, 185],
    370: [655, 85],
  }))
    expect([objects[index].state, containsPoint(objects[index].box, point)]).toEqual(['tracking', true]);
});

it('runs examples/track-detections.mjs, with a mock of the ONNX runtime', async () => {
  const cwd = createTemporaryDirectory();
  const video = await renderMedia(cwd, 'clip.mp4', buildPatternInput({ seconds: 1, size: '160x120' }));
  // Two boxes, of which one scores too low.
  const runtime = `
    export class Tensor {}
    export const InferenceSession = { create: () => ({
      inputNames: ['in'], outputNames: ['out'], inputMetadata: [{ shape: [1, 3, 80, 80] }],
      run: () => ({ out: { data: new Float32Array([10, 10, 30, 30, 0.9, 0, 50, 10, 70, 30, 0.1, 0]) } }),
    }) };`;
  const hooks = join(cwd, 'hooks.mjs');
  writeFileSync(
    hooks,
    `import { registerHooks } from 'node:module';
    const url = ${JSON.stringify(`data:text/javascript,${encodeURIComponent(runtime)}`)};
    registerHooks({ resolve: (name, context, next) => name === 'onnxruntime-web' ? { url, shortCircuit: true } : next(name, context) });`,
  );
  writeFileSync(join(cwd, 'model.onnx'), '');
  const example = join(projectRoot, 'examples/track-detections.mjs');
  const args = ['--import', pathToFileURL(hooks).href, example, 'model.onnx', video, 'out.mp4'];
  expect((await promisify(execFile)(process.execPath, args, { cwd })).stdout).toBe(
    'Wrote 25 frames. Tracks: 1\n',
  );
});
