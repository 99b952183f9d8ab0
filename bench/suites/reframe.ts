// How smoothly reframe follows the objects of the test media with a 9:16 crop, beside a crop that is centred on each
// tracked box. Jitter is the RMS second difference of the crop's position, in pixels per frame², scaled to 1080 rows.
import type { Frame, ObjectBox, ObjectFields } from 'rxframes';
import { reframe, trackObjects } from 'rxframes/operators';
import { from, lastValueFrom, map, toArray } from 'rxjs';
import { clamp } from '../../src/support/numbers.ts';
import { computeIntersectionArea } from '../../src/tracking/objects/boxes.ts';
import { listLabelledClips } from '../objects/labelled-clips.ts';
import { printTable } from '../support/report.ts';

type TrackedFrame = Frame & ObjectFields;

export async function run(): Promise<void> {
  const rows = [];
  for (const { name, frames, boxes } of listLabelledClips()) {
    const tracked = await lastValueFrom(frames.pipe(trackObjects({ boxes: [boxes[0]] }), toArray()));
    const size = { width: 2 * Math.round((tracked[0].height * 9) / 32), height: tracked[0].height };
    const findViews = (lookAhead: number): Promise<ObjectBox[]> =>
      lastValueFrom(
        from(tracked).pipe(
          reframe({ ...size, lookAhead }),
          map(({ view }) => view),
          toArray(),
        ),
      );
    const methods = {
      'Centred on the box': centerViews(tracked, size.width),
      reframe: await findViews(1),
      'reframe, live': await findViews(0),
    };
    for (const [method, views] of Object.entries(methods))
      rows.push({ Clip: name, Method: method, ...scoreViews(views, boxes) });
  }
  printTable('A 9:16 crop', rows);
}

function centerViews(frames: readonly TrackedFrame[], width: number): ObjectBox[] {
  let left = 0;
  return frames.map((frame) => {
    const box = frame.objects.at(0)?.box;
    if (box) left = clamp(box.left + (box.width - width) / 2, 0, frame.width - width);
    return { left, top: 0, width, height: frame.height };
  });
}

function scoreViews(views: readonly ObjectBox[], boxes: readonly ObjectBox[]): Record<string, number> {
  const computeDifferences = (values: readonly number[]): number[] =>
    values.slice(1).map((value, index) => value - values[index]);
  const velocities = computeDifferences(views.map(({ left, height }) => (left * 1080) / height));
  const accelerations = computeDifferences(velocities);
  const framedViews = views.filter((view, index) => {
    const box = boxes[index];
    return computeIntersectionArea(view, box) >= 0.9 * box.width * box.height;
  });
  return {
    Jitter: Math.hypot(...accelerations) / Math.sqrt(accelerations.length),
    Largest: Math.max(...accelerations.map(Math.abs)),
    'Still, %': (100 * velocities.filter((velocity) => Math.abs(velocity) < 0.25).length) / velocities.length,
    'Nine tenths of the object in view, %': (100 * framedViews.length) / views.length,
  };
}
