import { resamplePremultiplied } from '../image/alpha.ts';
import { invertHomography, multiplyHomographies } from '../geometry/algebra/homography.ts';
import { warpPositions, type Warped } from '../editing/positions.ts';
import type { Frame } from '../image/frame.ts';
import { checkRegion, type Region } from '../image/region.ts';
import { ActiveAreaDetector } from '../metering/active-area.ts';
import { Correction } from './correction.ts';
import type { DisplacementField } from './displacement-field.ts';
import type { StabilizeSettings } from './options.ts';
import { CorrectionConstraints } from './path/constraints.ts';
import { getSensorBounds, getSensorAxes, type SensorBounds } from './sensor-axes.ts';
import { warpPlanes } from './warp-frame.ts';

/** A frame after `stabilize`. Its `objects` are moved with it; other position fields, such as `features`, are removed. */
export type Stabilized<F> = Warped<F> & { readonly correction: Correction };

/** The active area of a frame, and the constraints on its correction. */
interface Framing {
  /** The pixels inside any letterbox bars. Only these are warped. */
  readonly activeArea: Region;
  /** The region in which motion is measured. */
  readonly measuredBounds: SensorBounds;
  readonly constraints: CorrectionConstraints;
}

/** Compression bleeds a letterbox bar this many pixels into the active area. */
const barBleedPixels = 2;
/** It also bleeds the active area into the bar, by up to a block, and differently in each frame. */
const maxBleedPixels = 8;

/** Determines the framing of successive frames. Most reuse that of the previous frame. */
export class FramingDetector {
  readonly #activeAreaDetector = new ActiveAreaDetector();
  #last: { shape: string; framing: Framing } | undefined;

  getFraming(frame: Frame, { keepArea, region }: StabilizeSettings): Framing {
    const { width, height, pixelAspectRatio } = frame;
    const shape = [width, height, pixelAspectRatio].join();
    const detected = this.#activeAreaDetector.detectArea(frame);
    if (shape === this.#last?.shape && isWithinBleed(this.#last.framing.activeArea, detected))
      return this.#last.framing;

    // The zoom is about the frame's centre, so that it does not jump when bars are found.
    const containsCenter = (start: number, length: number, side: number): boolean =>
      start < side / 2 && start + length > side / 2;
    const coversCenter =
      containsCenter(detected.left, detected.width, width) &&
      containsCenter(detected.top, detected.height, height);
    const activeArea = coversCenter ? detected : { left: 0, top: 0, width, height };
    const axes = getSensorAxes(frame, pixelAspectRatio);
    const innerBounds = getSensorBounds(insetByBleed(activeArea), axes);
    const measuredBounds = region ? getSensorBounds(checkRegion('region', region, frame), axes) : innerBounds;
    const framing = {
      activeArea,
      measuredBounds,
      constraints: new CorrectionConstraints(
        innerBounds,
        getSensorBounds(activeArea, axes),
        Math.sqrt(keepArea),
      ),
    };
    this.#last = { shape, framing };
    return framing;
  }
}

/**
 * Whether `detected` exceeds `activeArea` only by compression bleed. Adapting to that would make the bars' edges
 * jitter.
 */
function isWithinBleed(activeArea: Region, detected: Region): boolean {
  const [left, top] = [activeArea.left - detected.left, activeArea.top - detected.top];
  const margins = [
    left,
    top,
    detected.width - activeArea.width - left,
    detected.height - activeArea.height - top,
  ];
  return margins.every((margin) => margin >= 0 && margin <= maxBleedPixels);
}

function insetByBleed({ left, top, width, height }: Region): Region {
  const [insetX, insetY] = [left > 0 ? barBleedPixels : 0, top > 0 ? barBleedPixels : 0];
  return { left: left + insetX, top: top + insetY, width: width - 2 * insetX, height: height - 2 * insetY };
}

/**
 * Warps `frame` by `field`, and zooms in to hide the border. Scaling both by `strength` preserves the constraints that
 * they satisfy in full.
 */
export function correctFrame<F extends Frame>(
  frame: F,
  activeArea: Region,
  field: DisplacementField,
  { keepArea, strength }: StabilizeSettings,
): Stabilized<F> {
  const zoom = 1 / (1 - strength * (1 - Math.sqrt(keepArea)));
  const axes = getSensorAxes(frame, frame.pixelAspectRatio);
  const correction = new Correction(
    axes,
    field.map((coefficient) => strength * coefficient),
    multiplyHomographies(invertHomography(axes), [zoom, 0, 0, 0, zoom, 0, 0, 0, 1]),
  );
  const planes =
    zoom === 1
      ? frame.planes
      : resamplePremultiplied(frame, (source) =>
          warpPlanes(source, activeArea, (x, y) => correction.toOriginal(x, y)),
        );
  return { ...warpPositions(frame, (x, y) => correction.fromOriginal(x, y)), planes, correction };
}
