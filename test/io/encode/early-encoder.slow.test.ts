import { join } from 'node:path';
import { convertFrame, probeVideo } from 'rxframes';
import { mapAsync } from 'rxframes/operators';
import { expect, it } from 'vitest';
import { createTemporaryDirectory } from '../../support/temporary-directory.ts';
import { expectNoChildren, getChildProcesses } from '../support/child-processes.ts';
import { buildPatternInput, fastH264Options, renderMedia, transcode } from '../support/clips.ts';

const getEncoderIds = () =>
  getChildProcesses().flatMap(({ pid, command }) => (command.includes('libx264') ? pid : []));

/** Returns the output's metadata, and the ids of the running encoders at the first and the last of 50 frames. */
async function transcodeWith(editFrame) {
  const directory = createTemporaryDirectory();
  const input = await renderMedia(directory, 'in.mp4', buildPatternInput({ seconds: 2 }), fastH264Options);
  const encoderIds = [];
  const through = mapAsync(async (frame) => {
    if (frame.index % 49 === 0) encoderIds.push(getEncoderIds());
    return editFrame(frame);
  });
  const { path, frames, warnings } = await transcode(input, join(directory, 'out.mp4'), { through });
  expect([frames, warnings.codes()]).toEqual([50, []]);
  await expectNoChildren();
  return { encoderIds, info: await probeVideo(path) };
}

it('starts the encoder before an operator has passed on the first frame', async () => {
  const { encoderIds } = await transcodeWith((frame) => frame);
  expect(encoderIds[0]).toHaveLength(1);
  expect(encoderIds[1]).toEqual(encoderIds[0]);
});

it('replaces it if an operator changes what it is to encode', async () => {
  const { encoderIds, info } = await transcodeWith((frame) =>
    convertFrame(frame, { format: 'yuv420p', colorMatrix: 'bt709' }),
  );
  expect(encoderIds.map(({ length }) => length)).toEqual([1, 1]);
  expect(encoderIds[1]).not.toEqual(encoderIds[0]);
  expect(info.colorMatrix).toBe('bt709');
});
