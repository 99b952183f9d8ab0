import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  ChannelHistogram,
  convertFrame,
  Histogram,
  matchHistogram,
  readImage,
  resizeFrame,
  setThreadCount,
  type Frame,
} from 'rxframes';
import { matchColor } from 'rxframes/operators';
import { createFrameStepper } from '../grading/per-frame.ts';
import { loadRealFrames } from '../support/footage.ts';
import { createScratchDirectory, getSharedDataPath } from '../support/media.ts';
import { startPythonPeer } from '../support/python-peer.ts';
import { printTable, printTarget, requireSameWork } from '../support/report.ts';
import { runInterleaved, createTimedContender } from '../support/timing.ts';

const baselineName = 'native equalizeHist, one plane';

export async function run(): Promise<void> {
  setThreadCount(1);
  const [rgb, yuv] = [await loadRealFrames(1080, 6, 'rgb24'), await loadRealFrames(1080, 6, 'yuv420p')];
  const image = await readImage(getSharedDataPath('colour/color-matcher/scotland_plain.png'));
  const reference = resizeFrame(convertFrame(image, { format: 'rgb24' }), { width: 1920, height: 1080 });
  const inverted = ChannelHistogram.of(reference).integral().inverted();
  const work = {
    'matchHistogram, RGB': () => matchHistogram(rgb[0], reference),
    'matchHistogram, RGB, reference counted beforehand': () => matchHistogram(rgb[0], inverted),
    'matchHistogram, RGB, 8×8 tiles': () => matchHistogram(rgb[0], reference, { tiles: 8 }),
    'matchColor, RGB, unprotected': createFrameStepper(matchColor(reference, { protect: false }), rgb),
    'matchColor, RGB, 8×8 tiles, unprotected': createFrameStepper(
      matchColor(reference, { tiles: 8, protect: false }),
      rgb,
    ),
    'matchColor, RGB': createFrameStepper(matchColor(reference), rgb),
    'matchColor, RGB, 8×8 tiles': createFrameStepper(matchColor(reference, { tiles: 8 }), rgb),
    'matchColor, YUV 4:2:0': createFrameStepper(matchColor(reference), yuv),
    'matchColor, YUV 4:2:0, 8×8 tiles': createFrameStepper(matchColor(reference, { tiles: 8 }), yuv),
    'matchColor, YUV 4:2:0, mkl': createFrameStepper(matchColor(reference, { method: 'mkl' }), yuv),
    'matchColor, YUV 4:2:0, reinhard': createFrameStepper(matchColor(reference, { method: 'reinhard' }), yuv),
    'matchColor, YUV 4:2:0, features, between searches': createFrameStepper(
      matchColor(yuv[0], { method: 'features' }),
      yuv,
    ),
  };
  const getHistogramDistance = (frame: Frame): number =>
    Histogram.of(convertFrame(frame, { format: 'rgb24' })).distance(Histogram.of(reference));
  // The other methods do not match histograms, and protection weakens the grade for this unrelated reference.
  for (const [name, match] of Object.entries(work).filter(([workName]) =>
    /matchHistogram|unprotected/.test(workName),
  )) {
    requireSameWork(
      getHistogramDistance(match()) < getHistogramDistance(rgb[0]) / 2,
      `${name} did not approach the reference`,
    );
  }

  const python = startPythonPeer('grading');
  const path = join(createScratchDirectory(), 'luma');
  writeFileSync(path, yuv[0].planes[0].data);
  await python?.call('load', 'luma', path, [1080, 1920]);
  const times: Record<string, number> = await runInterleaved(
    {
      [baselineName]: python?.createContender('equalize', 'luma'),
      ...Object.fromEntries(Object.entries(work).map(([name, match]) => [name, createTimedContender(match)])),
    },
    { rounds: 31, warmUp: 10 },
  ).finally(() => python?.close());

  const getTimeRatio = (name: string): number => times[name] / times[baselineName];
  printTable(
    'Histogram matching, 1080p, one thread',
    Object.entries(times).map(([name, ms]) => ({ work: name, ms, '× native': getTimeRatio(name) })),
  );
  for (const name of Object.keys(work).filter((workName) => workName.includes('RGB'))) {
    printTarget(name, getTimeRatio(name), { atMost: name.includes('tiles') ? 10 : 3 });
  }
}
