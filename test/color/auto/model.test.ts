import * as fc from 'fast-check';
import { paintFrame } from 'rxframes/testing';
import { describe, expect, it } from 'vitest';
import { trainNetwork } from '../../../scripts/train-auto-correct/optimizer.ts';
import { controlNames, controls } from '../../../src/color/auto/correction.ts';
import { measureFrame } from '../../../src/color/auto/frame-statistics.ts';
import { decodeModel } from '../../../src/color/auto/model-encoding.ts';
import { degradationKinds, predictCorrection } from '../../../src/color/auto/model.ts';
import { evaluateNetwork } from '../../../src/color/auto/network.ts';
import { encodedModel } from '../../../src/color/auto/weights.ts';
import { createGoodImage } from './scenes.ts';

const model = decodeModel(encodedModel);

describe('the stored model', () => {
  it('has the inputs and outputs that the code uses', () => {
    const featureCount = measureFrame(createGoodImage(), undefined).features.length;
    const getShape = ({ layerSizes }) => [layerSizes[0], layerSizes.at(-1)];
    expect(model.featureMeans).toHaveLength(featureCount);
    expect(getShape(model.regressor)).toEqual([featureCount + degradationKinds.length, controlNames.length]);
    for (const classifier of model.classifiers)
      expect(getShape(classifier)).toEqual([featureCount, degradationKinds.length + 1]);
  });

  it('keeps every control within its range, for frames of any size and colours', async () => {
    const palettes = fc.array(fc.tuple(fc.nat(255), fc.nat(255), fc.nat(255)), {
      minLength: 1,
      maxLength: 4,
    });
    const lengths = fc.integer({ min: 1, max: 60 });
    await fc.assert(
      fc.property(palettes, lengths, lengths, (palette, width, height) => {
        const frame = paintFrame((x, y) => palette[(x + (y >> 2)) % palette.length], {
          width,
          height,
          format: 'rgb24',
        });
        const { logOdds, correction } = predictCorrection(model, measureFrame(frame, undefined).features);
        return (
          !Number.isNaN(logOdds) &&
          controlNames.every(
            (name) =>
              correction[name] >= controls[name].min - 1e-9 && correction[name] <= controls[name].max + 1e-9,
          )
        );
      }),
    );
  });
});

describe('trainNetwork', () => {
  it('learns a nonlinear function', () => {
    const network = trainNetwork({
      layerSizes: [2, 16, 1],
      stepCount: 600,
      weightDecay: 0,
      seed: 1,
      drawSample(random) {
        const input = Float64Array.of(random.uniform(-1, 1), random.uniform(-1, 1));
        return {
          input,
          computeGradient: (output) => output.map((value) => value - Math.abs(input[0] - input[1])),
        };
      },
    });
    for (const [x, y] of [
      [0.5, -0.5],
      [-0.5, 0.3],
      [0.6, 0.3],
    ])
      expect(evaluateNetwork(network, Float64Array.of(x, y))[0]).toBeCloseTo(Math.abs(x - y), 1);
  });
});
