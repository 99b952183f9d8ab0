import type { PixelFormat } from './pixel-format.ts';

/** The samples of a plane: bytes for 8-bit formats, 16-bit words for deeper ones. */
export type Samples = Uint8Array | Uint16Array;

/** A 2D array of samples. Channel `c` of pixel (x, y) is `data[y * stride + x * channels + c]`. */
export interface Plane<Data extends Samples = Samples> {
  // Planes are plain data, with nothing cached or lazily computed, because any holder of a frame can write to it. A
  // lazy plane would need a private copy of its input (0.2 ms at 1080p) to save one pass (0.6 ms), and only in chained
  // operators.
  readonly data: Data;
  /** Samples (not bytes) from the start of one row to the start of the next. */
  readonly stride: number;
  /** Pixels in a row. Chroma planes may be smaller than their frame. */
  readonly width: number;
  readonly height: number;
  /** Interleaved samples in a pixel: 3 or 4 for RGB formats, otherwise 1. */
  readonly channels: number;
}

// TypeScript relates conditional types in both directions, so a variable that is initialized with a frame of a known
// format can later be assigned any other.
/** A plane of a frame in `Format`. Its `data` is a `Uint8Array` at 8 bits, and a `Uint16Array` above. */
export interface PlaneOf<Format extends PixelFormat = PixelFormat> extends Plane {
  readonly data: Format extends `${string}${10 | 16 | 48 | 64}` ? Uint16Array : Uint8Array;
}

/** The standard whose coefficients convert RGB to luma and chroma. */
export type ColorMatrix = 'bt601' | 'bt709' | 'bt2020';

/** `limited` puts black at 16 and white at 235 (at 8 bits); `full` uses every level. */
export type ColorRange = 'limited' | 'full';

/** A size in pixels. */
export interface Size {
  readonly width: number;
  readonly height: number;
}

/**
 * One frame of a video. It is an immutable value: its buffers are never modified or reused after it is emitted, and the
 * garbage collector frees it.
 *
 * A frame from a source also has an **origin**: a hidden property that names the source and the frame's time in it, by
 * which `toVideo` finds its audio. `{ ...frame, planes }` and `createFrame({ from: frame })` pass the origin on.
 */
export interface Frame extends Size {
  readonly format: PixelFormat;
  /** Y, U, V and perhaps alpha for YUV formats; a single plane for grey and RGB. */
  readonly planes: readonly PlaneOf[];
  /** For RGB frames, the matrix that gives their luma. */
  readonly colorMatrix: ColorMatrix;
  /** Always `full` for RGB frames. */
  readonly colorRange: ColorRange;
  /** ffmpeg's name for the primaries, such as `bt709`, if the source names them. */
  readonly colorPrimaries?: string;
  /** ffmpeg's name for the transfer curve, such as `bt709`, if the source names it. */
  readonly colorTransfer?: string;
  /**
   * For HDR10 (PQ) frames, the peak luminance in the source's metadata, in nits. Colour effects assume 1,000 without
   * it.
   */
  readonly peakLuminance?: number;
  /**
   * Approximate intrinsics in pixels, if the file's metadata has a focal length. Tracking starts from them when it is
   * given no camera. They are plain data, so that they can be posted to another thread, and are ignored unless their
   * size is the frame's.
   */
  readonly statedCamera?: Size & {
    readonly fx: number;
    readonly fy: number;
    readonly cx: number;
    readonly cy: number;
  };
  /**
   * A photograph's EXIF as a TIFF structure, with its location, but without the orientation, thumbnail and maker note.
   * It is written to image outputs. Set it to `undefined` to write none.
   */
  readonly exif?: Uint8Array;
  /** A pixel's displayed width over its height. */
  readonly pixelAspectRatio: number;
  /** The frame's index in its source, from 0. */
  readonly index: number;
  /** The presentation time, in seconds. */
  readonly time: number;
  /**
   * How long the frame is displayed, in seconds. Files and cameras set it; a camera's is an estimate. An output shows
   * each frame until the next one's `time`, so it uses this for the last frame of each source.
   */
  readonly duration?: number;
}

/** The key of a frame's origin. An enumerable symbol survives `{ ...frame }`, yet stays out of JSON. */
export const originKey = Symbol('origin');

/**
 * A frame that was asked for in `Format`, so that the type of its samples is known. The compiler does not enforce
 * the format: any frame may be assigned to this type. `F` holds its other fields.
 */
export type FrameOf<Format extends PixelFormat, F = Frame> = {
  readonly planes: readonly PlaneOf<Format>[];
} & F;

/** `F` without some fields. Unlike `Omit`, it distributes over a union. */
export type Without<F, Names extends PropertyKey> = F extends unknown ? Omit<F, Names> : never;

/** The matrix that players assume for untagged video of this size. */
export function defaultColorMatrix({ width, height }: Size): ColorMatrix {
  return width >= 1280 || height >= 720 ? 'bt709' : 'bt601';
}
