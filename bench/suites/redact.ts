// What redact covers of the objects in the test media, with default settings, in one pass from the first true box. The
// frames get a transparent alpha plane, which redact makes opaque, so the covered pixels are read from its output.
import { convertFrame, type Frame, type ObjectBox } from 'rxframes';
import { redact, trackObjects } from 'rxframes/operators';
import { lastValueFrom, map, toArray } from 'rxjs';
import { clamp } from '../../src/support/numbers.ts';
import { listLabelledClips } from '../objects/labelled-clips.ts';
import { printTable, printTarget } from '../support/report.ts';

/** Each is a fraction. */
interface FrameCoverage {
  readonly ofObject: number;
  readonly ofFrame: number;
  /** The covered area over that of the true box. */
  readonly areaRatio: number;
}

export async function run(): Promise<void> {
  const rows = [];
  const allCoverages: FrameCoverage[] = [];
  for (const { name, frames, boxes } of listLabelledClips()) {
    const coverages = await lastValueFrom(
      frames.pipe(
        trackObjects({ boxes: [boxes[0]] }),
        map(addTransparentAlpha),
        redact(),
        map((frame) => measureCoverage(frame, boxes[frame.index])),
        toArray(),
      ),
    );
    allCoverages.push(...coverages);
    rows.push({ Clip: name, ...summarizeCoverages(coverages) });
  }
  printTable('redact', [...rows, { Clip: 'All', ...summarizeCoverages(allCoverages) }]);
  printTarget('% of frames with nine tenths of the true box covered', getHiddenPercent(allCoverages), {
    atLeast: 95,
  });
}

function addTransparentAlpha<F extends Frame>(frame: F): F {
  const converted = convertFrame(frame, { format: 'yuva420p' });
  converted.planes[3].data.fill(0);
  return converted;
}

function measureCoverage(frame: Frame, box: ObjectBox): FrameCoverage {
  const { data, stride, width, height } = frame.planes[3];
  const [left, right] = [box.left, box.left + box.width].map((edge) => clamp(Math.round(edge), 0, width));
  const [top, bottom] = [box.top, box.top + box.height].map((edge) => clamp(Math.round(edge), 0, height));
  let [coveredCount, hiddenCount] = [0, 0];
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      if (data[y * stride + x] !== 255) continue;
      coveredCount++;
      if (x >= left && x < right && y >= top && y < bottom) hiddenCount++;
    }
  }
  const boxArea = (right - left) * (bottom - top);
  return {
    ofObject: hiddenCount / boxArea,
    ofFrame: coveredCount / (width * height),
    areaRatio: coveredCount / boxArea,
  };
}

function getHiddenPercent(coverages: readonly FrameCoverage[]): number {
  return (100 * coverages.filter(({ ofObject }) => ofObject >= 0.9).length) / coverages.length;
}

function summarizeCoverages(coverages: readonly FrameCoverage[]): Record<string, number> {
  const computeMean = (name: keyof FrameCoverage): number =>
    coverages.reduce((sum, coverage) => sum + coverage[name], 0) / coverages.length;
  return {
    Frames: coverages.length,
    'Nine tenths covered, %': getHiddenPercent(coverages),
    'Mean area, % of the frame': 100 * computeMean('ofFrame'),
    'Mean area, true boxes': computeMean('areaRatio'),
  };
}
