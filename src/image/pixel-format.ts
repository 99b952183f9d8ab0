/** How a frame's samples are laid out. The names are ffmpeg's, without the byte order. */
export type PixelFormat =
  | 'gray'
  | 'gray10'
  | 'gray16'
  | 'yuv420p'
  | 'yuv422p'
  | 'yuv444p'
  | 'yuv420p10'
  | 'yuv422p10'
  | 'yuv444p10'
  | 'yuv420p16'
  | 'yuv422p16'
  | 'yuv444p16'
  | 'yuva420p'
  | 'yuva444p'
  | 'yuva444p10'
  | 'yuva444p16'
  | 'rgb24'
  | 'rgba'
  | 'rgb48'
  | 'rgba64';

/** What a {@link PixelFormat} means. */
export interface PixelFormatInfo {
  /** `gray` has one plane, `yuv` a plane for each channel, and `rgb` one plane of interleaved channels. */
  readonly family: 'gray' | 'yuv' | 'rgb';
  /** Bits in a sample. Above 8, samples are held in a `Uint16Array`. */
  readonly bitDepth: 8 | 10 | 16;
  /** Whether the last channel is opacity. */
  readonly alpha: boolean;
  /** 1 where two columns share a chroma sample, else 0. */
  readonly chromaShiftX: 0 | 1;
  /** 1 where two rows share a chroma sample, else 0. */
  readonly chromaShiftY: 0 | 1;
}

const defaults = { bitDepth: 8, alpha: false, chromaShiftX: 0, chromaShiftY: 0 } as const;
const gray = { ...defaults, family: 'gray' } as const;
const rgb = { ...defaults, family: 'rgb' } as const;
const yuv444 = { ...defaults, family: 'yuv' } as const;
const yuv422 = { ...yuv444, chromaShiftX: 1 } as const;
const yuv420 = { ...yuv422, chromaShiftY: 1 } as const;

/** The meaning of each pixel format. */
export const pixelFormats: Readonly<Record<PixelFormat, PixelFormatInfo>> = {
  gray,
  gray10: { ...gray, bitDepth: 10 },
  gray16: { ...gray, bitDepth: 16 },
  yuv420p: yuv420,
  yuv422p: yuv422,
  yuv444p: yuv444,
  yuv420p10: { ...yuv420, bitDepth: 10 },
  yuv422p10: { ...yuv422, bitDepth: 10 },
  yuv444p10: { ...yuv444, bitDepth: 10 },
  yuv420p16: { ...yuv420, bitDepth: 16 },
  yuv422p16: { ...yuv422, bitDepth: 16 },
  yuv444p16: { ...yuv444, bitDepth: 16 },
  yuva420p: { ...yuv420, alpha: true },
  yuva444p: { ...yuv444, alpha: true },
  yuva444p10: { ...yuv444, bitDepth: 10, alpha: true },
  yuva444p16: { ...yuv444, bitDepth: 16, alpha: true },
  rgb24: rgb,
  rgba: { ...rgb, alpha: true },
  rgb48: { ...rgb, bitDepth: 16 },
  rgba64: { ...rgb, bitDepth: 16, alpha: true },
};

export const pixelFormatNames = Object.keys(pixelFormats) as readonly PixelFormat[];

/** The size of one plane: its width and height in pixels, and the interleaved samples per pixel. */
export interface PlaneShape {
  readonly width: number;
  readonly height: number;
  readonly channels: number;
}

/** The plane shapes of a `width` × `height` frame. Odd sizes round the chroma planes up. */
export function getPlaneShapes(format: PixelFormat, width: number, height: number): PlaneShape[] {
  const { family, alpha, chromaShiftX, chromaShiftY } = pixelFormats[format];
  const fullSize = { width, height, channels: 1 };
  if (family === 'gray') return [fullSize];
  if (family === 'rgb') return [{ ...fullSize, channels: alpha ? 4 : 3 }];
  const chroma = {
    width: (width + chromaShiftX) >> chromaShiftX,
    height: (height + chromaShiftY) >> chromaShiftY,
    channels: 1,
  };
  return alpha ? [fullSize, chroma, chroma, fullSize] : [fullSize, chroma, chroma];
}
