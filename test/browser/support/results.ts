// Run in Node and in each browser, on frames that are made the same way in both.
import { PlanarTarget } from 'rxframes';
import * as operators from 'rxframes/operators';
import { frameSequence, texturedFrame, warpFrame } from 'rxframes/testing';
import { from, lastValueFrom, map, toArray } from 'rxjs';

const size = { width: 320, height: 240, format: 'yuv420p' };

/** A checksum of each frame's samples for the operators that change pixels, and the numbers that the others give. */
export async function computeResults() {
  const poster = texturedFrame({ ...size, seed: 3 });
  const renderFrame = (step) =>
    warpFrame(poster, [0.8, 0.02 * step, 20 + 3 * step, -0.01 * step, 0.8, 20 + step, 0, 0, 1], size);
  const frames = frameSequence([0, 1, 2, 3, 4, 5].map(renderFrame));
  const runOperator = (operator, read) => lastValueFrom(from(frames).pipe(operator, map(read), toArray()));
  const hashPixels = (operator) =>
    runOperator(operator, ({ planes }) => planes.map(({ data }) => computeChecksum(data)));
  return {
    pixels: {
      input: await hashPixels((source) => source),
      autoCorrect: await hashPixels(operators.autoCorrect({ whiteBalance: 'full' })),
      equalize: await hashPixels(operators.equalize()),
      clahe: await hashPixels(operators.clahe()),
      deflicker: await hashPixels(operators.deflicker()),
      denoise: await hashPixels(operators.denoise()),
      matchColor: await hashPixels(
        operators.matchColor(texturedFrame({ ...size, seed: 9 }), { method: 'mkl' }),
      ),
      resize: await hashPixels(operators.resize({ width: 200 })),
      stabilize: await hashPixels(operators.stabilize()),
      features: await runOperator(operators.detectFeatures(), ({ features }) =>
        computeChecksum(features.descriptors),
      ),
    },
    poses: {
      planar: await runOperator(
        operators.trackPose({ target: new PlanarTarget(poster) }),
        ({ pose }) => pose && [...pose],
      ),
      monocular: await runOperator(operators.trackPose(), ({ pose }) => pose && [...pose]),
    },
  };
}

function computeChecksum(samples) {
  return samples.reduce((sum, sample) => (Math.imul(sum, 31) + sample) | 0, 0);
}
