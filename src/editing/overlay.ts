import { convertColorSpace } from '../color/hdr/convert-color-space.ts';
import { areSamplesEqual } from '../compute/fast-copy.ts';
import { ResidentArena } from '../compute/resident-arena.ts';
import { applyLayer, clipOverlay, createLayer, type BlendLayer } from '../image/blend.ts';
import type { Frame, Samples, Size } from '../image/frame.ts';
import { pixelFormats } from '../image/pixel-format.ts';
import { centerRegion, getFullRegion } from '../image/region.ts';
import { OptionError } from '../support/errors.ts';
import { checkNumber, checkOptionNames } from '../support/options.ts';
import { evaluatePosition, type FramePosition } from './frame-position.ts';
import { scaleBicubic } from './resize.ts';
import { timeToleranceSeconds } from '../timing/monotonic-timestamps.ts';

/**
 * The position and time range of an overlay. Distances are integer pixels, and may be negative. Each may be a function
 * of the frame, which hides the overlay on that frame by returning `null` or `undefined`.
 */
export interface OverlayPlacement<F = Frame> {
  /** From the frame's left edge to the overlay's, or `center`. Default: 0. */
  readonly left?: number | 'center' | FramePosition<F>;
  /** From the frame's top edge to the overlay's, or `center`. Default: 0. */
  readonly top?: number | 'center' | FramePosition<F>;
  /** From the overlay's right edge to the frame's, instead of `left`. */
  readonly right?: number | FramePosition<F>;
  /** From the overlay's bottom edge to the frame's, instead of `top`. */
  readonly bottom?: number | FramePosition<F>;
  /** From 0 to 1, multiplied by the overlay's own alpha. Default: 1. */
  readonly opacity?: number;
  /** The frame time at which it appears, which is also time 0 of an overlay video. Default: 0. */
  readonly start?: number;
  /** For how many seconds it is shown; above 0. Default: to the end. */
  readonly duration?: number;
}

export function checkPlacement<F>(placement: OverlayPlacement<F>): OverlayPlacement<F> {
  checkOptionNames('overlay', placement, ['left', 'top', 'right', 'bottom', 'opacity', 'start', 'duration']);
  for (const [startEdge, endEdge] of [
    ['left', 'right'],
    ['top', 'bottom'],
  ] as const) {
    if (placement[startEdge] !== undefined && placement[endEdge] !== undefined)
      throw new OptionError(endEdge, `left out when there is a ${startEdge}`, placement[endEdge]);
    if (placement[startEdge] !== 'center' && typeof placement[startEdge] !== 'function')
      checkNumber(startEdge, placement[startEdge] ?? 0, { integer: true });
    if (typeof placement[endEdge] !== 'function')
      checkNumber(endEdge, placement[endEdge] ?? 0, { integer: true });
  }
  checkNumber('opacity', placement.opacity ?? 1, { min: 0, max: 1 });
  checkNumber('start', placement.start ?? 0);
  checkNumber('duration', placement.duration ?? Infinity, { above: 0, allowInfinity: true });
  return { ...placement };
}

/** Whether the overlay is visible on a frame with this `time`. */
export function isOverlayVisibleAt<F>(
  time: number,
  { start, duration = Infinity }: OverlayPlacement<F>,
): boolean {
  const elapsed = time - (start ?? 0) + timeToleranceSeconds;
  return (start === undefined || elapsed >= 0) && elapsed < duration;
}

/** A layer, and what it was made from. */
interface CachedLayer {
  readonly key: string;
  readonly image: Frame;
  /** A copy of the image's samples, since its holder may draw on it between two frames. */
  readonly samples: readonly Samples[];
  readonly layer: BlendLayer;
}

/** Composites images over successive frames. An image is converted and premultiplied only when it changes. */
export class OverlayCompositor {
  readonly #arena = new ResidentArena();
  #cached: CachedLayer | undefined;

  /**
   * Composites `image` over `frame`. If their pixel aspect ratios differ, `image` is scaled to keep its display aspect
   * ratio. It is converted to the transfer function and primaries of `frame`.
   */
  compositeImage<F extends Frame>(frame: F, image: Frame, placement: OverlayPlacement<F>): F {
    const width = Math.max(Math.round((image.width * image.pixelAspectRatio) / frame.pixelAspectRatio), 1);
    const size = { width, height: image.height };
    const corner = resolveCorner(frame, size, placement);
    const { opacity = 1 } = placement;
    const clipping = corner && clipOverlay(frame, { ...corner, ...size });
    if (!clipping || opacity === 0) return frame;

    const { format, colorMatrix, colorRange, colorTransfer, colorPrimaries } = frame;
    const { visible, inset, area } = clipping;
    const encoding = [format, colorMatrix, colorRange, colorTransfer, colorPrimaries];
    const key = JSON.stringify([encoding, width, visible, inset, area.width, area.height, opacity]);
    // Over a frame with alpha, the layer depends on that alpha.
    if (!this.#cached || pixelFormats[format].alpha || !isCacheValid(this.#cached, key, image)) {
      this.release();
      const converted = convertColorSpace(scaleBicubic(image, getFullRegion(image), size), frame);
      const layer = createLayer(this.#arena, frame, converted, clipping, opacity);
      this.#cached = { key, image, samples: image.planes.map(({ data }) => this.#arena.copy(data)), layer };
    }
    return applyLayer(frame, this.#cached.layer, area);
  }

  /** Frees the kernels' memory. */
  release(): void {
    this.#cached = undefined;
    this.#arena.release();
  }
}

function isCacheValid(cached: CachedLayer, key: string, image: Frame): boolean {
  return (
    cached.key === key &&
    cached.image === image &&
    image.planes.every(({ data }, planeIndex) => areSamplesEqual(data, cached.samples[planeIndex]))
  );
}

/** The top-left corner of an overlay of `size`, unless a position function hides it on this frame. */
function resolveCorner<F extends Frame>(
  frame: F,
  size: Size,
  placement: OverlayPlacement<F>,
): { left: number; top: number } | undefined {
  const centeredRegion = centerRegion(size, frame);
  const resolveOffset = (
    startEdge: 'left' | 'top',
    endEdge: 'right' | 'bottom',
    excess: number,
  ): number | undefined => {
    const edge = placement[endEdge] === undefined ? startEdge : endEdge;
    const position = placement[edge] ?? 0;
    if (position === 'center') return centeredRegion[startEdge];
    const distance = typeof position === 'function' ? evaluatePosition(edge, position, frame) : position;
    return distance === undefined || edge === startEdge ? distance : excess - distance;
  };
  const left = resolveOffset('left', 'right', frame.width - size.width);
  const top = resolveOffset('top', 'bottom', frame.height - size.height);
  return left === undefined || top === undefined ? undefined : { left, top };
}
