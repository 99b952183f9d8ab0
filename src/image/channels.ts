import type { Frame, Plane } from './frame.ts';
import { pixelFormats, type PixelFormat } from './pixel-format.ts';

/** The memory layout of one channel of a frame: pixel (x, y) is in `plane` at (x >> shiftX, y >> shiftY). */
export interface ChannelLayout {
  readonly plane: Plane;
  /** Its index among the plane's interleaved channels. */
  readonly offset: number;
  readonly shiftX: number;
  readonly shiftY: number;
}

/** A frame's colour channels (one for grey, otherwise three) and its alpha channel, if it has one. */
export function getChannelLayouts({ format, planes }: Pick<Frame, 'format' | 'planes'>): {
  color: ChannelLayout[];
  alpha: ChannelLayout | undefined;
} {
  const { family, alpha, chromaShiftX, chromaShiftY } = pixelFormats[format];
  const getLayout = (channel: number): ChannelLayout => {
    if (family === 'rgb') return { plane: planes[0], offset: channel, shiftX: 0, shiftY: 0 };
    const isChroma = channel === 1 || channel === 2;
    return {
      plane: planes[channel],
      offset: 0,
      shiftX: isChroma ? chromaShiftX : 0,
      shiftY: isChroma ? chromaShiftY : 0,
    };
  };
  return {
    color: (family === 'gray' ? [0] : [0, 1, 2]).map(getLayout),
    alpha: alpha ? getLayout(3) : undefined,
  };
}

/** The index in `channel.plane.data` of the sample for the frame's pixel (x, y). */
export function getSampleIndex(
  { plane, offset, shiftX, shiftY }: ChannelLayout,
  x: number,
  y: number,
): number {
  return (y >> shiftY) * plane.stride + (x >> shiftX) * plane.channels + offset;
}

/** For each plane of a format, the log2 of its horizontal and vertical subsampling. */
export function getPlaneShifts(format: PixelFormat): Pick<ChannelLayout, 'shiftX' | 'shiftY'>[] {
  const { chromaShiftX, chromaShiftY } = pixelFormats[format];
  return [0, 1, 1, 0].map((isChroma) => ({
    shiftX: isChroma & chromaShiftX,
    shiftY: isChroma & chromaShiftY,
  }));
}
