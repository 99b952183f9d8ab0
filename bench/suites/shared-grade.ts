// Camera B is real footage with a colour cast, and camera A is real footage without one. Two of B's clips overlap A's,
// at other times and in other framing, and the rest overlap nothing. The score is the mean CIEDE2000 to B without its
// cast.
import { applyGrade, fitSharedGrade, fromVideo, resizeFrame, type Frame } from 'rxframes';
import { filter, lastValueFrom, take, toArray } from 'rxjs';
import { cropFrame } from '../../src/image/resize.ts';
import { computeMeanColorDifference } from '../grading/color-difference.ts';
import { casts, simulateRecording } from '../grading/second-camera.ts';
import { getSharedDataPath } from '../support/media.ts';
import { printTable, printTarget } from '../support/report.ts';

const castNames = ['warm', 'cool', 'dark', 'flat', 'other sensor', 'vivid profile'];
const clipNames = {
  overlapping: ['clean/tractor.mp4', 'shaky/patio.mp4'],
  onlyA: ['clean/sunflower.mp4', 'shaky/rocking.mp4'],
  onlyB: ['clean/park_joy.mp4', 'clean/hypersmooth.mp4', 'good/road.mp4', 'good/portrait.mp4'],
};
const frameStep = 6;

export async function run(): Promise<void> {
  const cameraA = (await readClips([...clipNames.onlyA, ...clipNames.overlapping], 0)).map((clip) =>
    clip.map((frame) => simulateRecording(frame)),
  );
  const overlapping = (await readClips(clipNames.overlapping, frameStep / 2)).map((clip) => clip.map(zoomIn));
  const originals = [...overlapping, ...(await readClips(clipNames.onlyB, 0))];
  const createSamplers = (clips: Frame[][]) => clips.map((clip) => () => Promise.resolve(clip));
  const rows = [];
  for (const [castIndex, cast] of casts.entries()) {
    const cameraB = originals.map((clip) => clip.map((frame) => simulateRecording(frame, cast)));
    const { grade, sourceIndices } = await fitSharedGrade(createSamplers(cameraB), createSamplers(cameraA));
    const computeErrors = (correct: (frame: Frame) => Frame): number[] =>
      cameraB.map((clip, clipIndex) =>
        computeMean(
          clip.map((frame, index) =>
            computeMeanColorDifference(correct(frame), originals[clipIndex][index], 47),
          ),
        ),
      );
    const errors = computeErrors((frame) => applyGrade(frame, grade));
    rows.push({
      cast: castNames[castIndex],
      'fitted to clips': sourceIndices.join(' '),
      'with the cast': computeMean(computeErrors((frame) => frame)),
      overlapping: computeMean(errors.slice(0, overlapping.length)),
      'not overlapping': computeMean(errors.slice(overlapping.length)),
      'worst clip': Math.max(...errors),
    });
  }
  printTable('One grade for a camera: mean CIEDE2000 to the clips without their cast', rows);
  printTarget('the worst clip with any cast', Math.max(...rows.map((row) => row['worst clip'])), {
    atMost: 3.5,
  });
}

/** Three frames of each clip, `frameStep` apart, from `firstIndex` on. */
async function readClips(names: readonly string[], firstIndex: number): Promise<Frame[][]> {
  const clips = [];
  for (const name of names) {
    const frames = fromVideo(getSharedDataPath(name), { format: 'rgb24', size: { width: 480 } });
    const selectSamples = filter(({ index }: Frame) => index % frameStep === firstIndex);
    clips.push(await lastValueFrom(frames.pipe(selectSamples, take(3), toArray())));
  }
  return clips;
}

/** The central two thirds of `frame`, at its size. */
function zoomIn(frame: Frame): Frame {
  const { width, height } = frame;
  const [left, top] = [Math.round(width / 6), Math.round(height / 6)];
  return resizeFrame(cropFrame(frame, { left, top, width: width - 2 * left, height: height - 2 * top }), {
    width,
    height,
  });
}

function computeMean(values: readonly number[]): number {
  return values.reduce((sum, value) => sum + value) / values.length;
}
