import { applyGrade, convertFrame, fitGrade, fromVideo, Histogram, readImage } from 'rxframes';
import { matchColor } from 'rxframes/operators';
import { meanLuma, pixelAt } from 'rxframes/testing';
import { lastValueFrom, take, toArray } from 'rxjs';
import { describe, expect, it } from 'vitest';
import {
  measureDifference,
  recolorFrame,
  measureSampleDifference,
  runOperator,
  applyWarmCast,
} from '../color/grading/test-images.ts';
import { getSharedDataPath } from '../support/paths.ts';

const readStill = (name) => readImage(getSharedDataPath('colour', name));
const computeRgbHistogram = (frame) => Histogram.of(convertFrame(frame, { format: 'rgb24' }));

describe('colour matching on real images', () => {
  it.each([
    ['color-matcher/scotland_house.png', 'color-matcher/scotland_plain.png'],
    ['color_transfer/ocean_day.jpg', 'color_transfer/ocean_sunset.jpg'],
    ['color_transfer/woods.jpg', 'color_transfer/storm.jpg'],
  ])('brings the histograms of %s near those of %s', async (...names) => {
    const [source, reference] = await Promise.all(names.map(readStill));
    const measureDistance = (frame) => computeRgbHistogram(frame).distance(computeRgbHistogram(reference));
    expect(measureDistance(applyGrade(source, fitGrade(source, reference)))).toBeLessThan(
      measureDistance(source) / 3,
    );
  });

  it.each(['histogram', 'reinhard', 'mkl'])(
    'with %s keeps a face the colour of skin under a green or a blue reference',
    async (method) => {
      const portrait = await readImage(getSharedDataPath('good/kodak04.jpg'), { format: 'rgb24' });
      for (const name of ['color_transfer/woods.jpg', 'color_transfer/ocean_day.jpg']) {
        const graded = applyGrade(portrait, fitGrade(portrait, await readStill(name), { method }));
        const [red, green, blue] = pixelAt(
          graded,
          Math.round(0.33 * graded.width),
          Math.round(0.58 * graded.height),
        );
        expect(red).toBeGreaterThan(1.08 * Math.max(green, blue));
      }
    },
  );

  it('matches two frames of a drive by their features', async () => {
    const drive = fromVideo(getSharedDataPath('odometry/kitti00/video.mp4'), { format: 'rgb24' });
    const frames = await lastValueFrom(drive.pipe(take(4), toArray()));
    const source = recolorFrame(frames[0], applyWarmCast);
    const grade = fitGrade(source, frames[3], { method: 'features' });
    expect(grade.method).toBe('features');
    expect(measureDifference(applyGrade(source, grade), frames[0]).mean).toBeLessThan(4);
  });

  it('leaves black with a watermark on it black', async () => {
    const clip = fromVideo(getSharedDataPath('edits/fades.mp4'), { size: { width: 320 } });
    const frames = await lastValueFrom(clip.pipe(take(230), toArray()));
    const darkest = frames.reduce(
      (darkestSoFar, frame) => (meanLuma(frame) < meanLuma(darkestSoFar) ? frame : darkestSoFar),
      frames[190],
    );
    const results = runOperator(matchColor(await readImage(getSharedDataPath('good/kodak23.jpg'))), frames);
    expect(measureDifference(results[darkest.index], darkest).mean).toBeLessThan(0.5);
  });

  it('restarts on the first frame of each shot, and nowhere else', async () => {
    const frames = await lastValueFrom(fromVideo(getSharedDataPath('cuts/bikes.mp4')).pipe(toArray()));
    const reference = await readStill('color-matcher/scotland_plain.png');
    const [smoothed, unsmoothed] = [undefined, 0].map((smoothing) =>
      runOperator(matchColor(reference, { smoothing }), frames),
    );
    const restarts = frames.filter(
      (_, index) => measureSampleDifference(smoothed[index], unsmoothed[index]) === 0,
    );
    expect(restarts.map(({ index }) => index)).toEqual([0, 30, 76, 137, 187, 242]);
  });

  it('removes a known grade from a photograph, in YUV', async () => {
    const clean = convertFrame(await readStill('color-matcher/scotland_house.png'), { format: 'rgb24' });
    const data = clean.planes[0].data.map(
      (level, index) => 20 + 200 * (level / 255) ** [0.8, 1, 1.25][index % 3],
    );
    const graded = convertFrame({ ...clean, planes: [{ ...clean.planes[0], data }] }, { format: 'yuv444p' });
    expect(measureDifference(graded, clean).mean).toBeGreaterThan(10);
    expect(measureDifference(runOperator(matchColor(clean), [graded])[0], clean).mean).toBeLessThan(1);
  });
});
