import { toSdrRgb, type Transfer } from '../../color/curves/hdr-tone-mapper.ts';
import type { Colors } from '../../color/grading/color-stages.ts';
import { maxLevelCount, findFeatures } from '../../features/detector.ts';
import type { Features } from '../../features/features.ts';
import { convertFrame, getGrayPlane } from '../../image/convert.ts';
import type { ColorMatrix, Frame, Plane } from '../../image/frame.ts';
import { clonePlane } from '../../image/plane-copy.ts';
import { cropPlane } from '../../image/region.ts';
import { resizeFrame } from '../../image/resize.ts';
import { ActiveAreaDetector } from '../../metering/active-area.ts';
import { convertGamut, getGamut, type Gamut } from '../samples.ts';

/** Larger images are downscaled to this. A close-up of a quarter of the width still has enough features. */
const maxPixelCount = 1280 * 720;
const featureOptions = { maxFeatures: 3000, levels: maxLevelCount, threshold: 3 };

/** A copy of a frame, or of a region of it, with the features by which to find its overlap with another frame. */
export class SceneView {
  /** Red, green and blue, in square pixels and without letterbox bars. */
  readonly pixels: Plane;
  readonly features: Features;
  readonly gamut: Gamut;
  readonly #matrix: ColorMatrix;
  readonly #transfer: Transfer;

  constructor(frame: Frame, region = new ActiveAreaDetector().detectArea(frame)) {
    const { colorTransfer, peakLuminance, pixelAspectRatio } = frame;
    const scaleY = Math.min(1, Math.sqrt(maxPixelCount / (frame.width * pixelAspectRatio * frame.height)));
    const scaleX = scaleY * pixelAspectRatio;
    const size = { width: Math.ceil(frame.width * scaleX), height: Math.ceil(frame.height * scaleY) };
    const downscaled = resizeFrame(frame, size);
    const area = {
      left: Math.floor(region.left * scaleX),
      top: Math.floor(region.top * scaleY),
      width: Math.max(1, Math.floor(region.width * scaleX)),
      height: Math.max(1, Math.floor(region.height * scaleY)),
    };
    this.pixels = clonePlane(cropPlane(convertFrame(downscaled, { format: 'rgb24' }).planes[0], area));
    this.features = findFeatures(cropPlane(getGrayPlane(downscaled), area), featureOptions);
    this.gamut = getGamut(frame);
    this.#matrix = frame.colorMatrix;
    this.#transfer = { colorTransfer, peakLuminance };
  }

  /** Converts colours of its pixels, from 0 to 1, to SDR in `gamut`. */
  toSdrColors(colors: Colors, gamut: Gamut): Colors {
    return convertGamut(toSdrRgb(colors, this.#transfer), { gamut: this.gamut, matrix: this.#matrix }, gamut);
  }
}
