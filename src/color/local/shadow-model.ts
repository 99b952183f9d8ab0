// Lifts shadows as Retinex methods do: luma is illumination times reflectance, and only the illumination, which is
// smooth except at strong edges, is compressed. Texture therefore keeps its contrast, and black and white do not move.
import type { Plane } from '../../image/frame.ts';
import { clamp, quantile, smoothstep } from '../../support/numbers.ts';
import { transformInSdr } from '../curves/hdr-tone-mapper.ts';
import { transformLuma } from '../curves/transform-luma.ts';
import { correctLuma } from './apply-guided.ts';
import type { LocalModel } from './local-corrector.ts';
import { createMap } from './thumbnail-maps.ts';

/** The gain of the deepest shadows, less 1. More would show mainly noise. */
const maxLift = 4;
/** Illumination above this luma is unchanged. */
const shadowLimit = 0.55;
/** The luma of the darkest quarter at which a frame gets all of the lift, and at which it gets only `minAmount`. */
const shadowLevels = { deep: 0.08, open: 0.3 };
const minAmount = 0.25;

export const shadowModel: LocalModel = {
  filter: { radius: 3, edgeContrast: 0.04 },

  measureParameters({ luma }) {
    const depth = smoothstep(quantile(luma, 0.25), shadowLevels.open, shadowLevels.deep);
    return Float64Array.of(minAmount + (1 - minAmount) * depth);
  },

  estimateMap: ({ luma }) => createMap((index) => clamp(1 - luma[index] / shadowLimit, 0, 1) ** 2),

  apply(correction, [amount], strength) {
    const { frame } = correction;
    const liftLuma = (luma: Plane): Plane =>
      correctLuma(luma, { ...correction, localLift: maxLift * amount * strength });
    return transformLuma(frame, (luma) => transformInSdr(frame, luma, liftLuma), true);
  },
};
