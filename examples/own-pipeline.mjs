// A pipeline of your own for a batch: a deflickered time-lapse from one frame in ten.
//
//   rxframes batch clips/ --out-dir lapses/ --pipeline examples/own-pipeline.mjs --no-audio
import { deflicker } from 'rxframes/operators';
import { filter, map } from 'rxjs';

const speed = 10;

export default (frames) =>
  frames.pipe(
    filter(({ index }) => index % speed === 0),
    map((frame) => ({ ...frame, time: frame.time / speed })),
    deflicker(),
  );
