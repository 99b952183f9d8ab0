import { convertFrame } from '../../image/convert.ts';
import type { Frame } from '../../image/frame.ts';
import { pixelFormats, type PixelFormat } from '../../image/pixel-format.ts';
import { planDecoding, type DecodePlan, type DecodeContext } from '../../ffmpeg/input/decode-plan.ts';
import type { TrackHeader } from '../../ffmpeg/input/header.ts';
import type { VideoTrackHeader } from '../../containers/video-track-header.ts';
import type { MediaInput } from '../../ffmpeg/input/media-input.ts';
import type { SrgbConverterFactory } from './image-color-profile.ts';
import { getNearestFormat } from '../../ffmpeg/input/stored-format.ts';
import type {
  ImageGrid,
  PixelRequirements,
  LensMetadata,
  ImageStorage,
} from '../../containers/images/still.ts';

/** Consecutive images with the same storage format. */
export interface ImageSegment extends NonNullable<MediaInput['images']> {
  readonly storage: ImageStorage;
  /** The pixel requirements of the whole sequence. Absent for a single image. */
  readonly requirements?: PixelRequirements;
  readonly createSrgbConverter?: SrgbConverterFactory;
  /** The lens metadata of the images read so far, by sequence index. */
  readonly lenses: ReadonlyMap<number, LensMetadata>;
  /** The EXIF blocks of the images that are being decoded, by sequence index. */
  readonly exifBlocks: Map<number, Uint8Array>;
}

/** Moves the EXIF of the image at `index` from its segment to its frame. */
export function attachExif(frame: Frame, { images }: MediaInput, index: number): Frame {
  const exifBlocks = (images as ImageSegment | undefined)?.exifBlocks;
  const exif = exifBlocks?.get(index);
  exifBlocks?.delete(index);
  return exif ? { ...frame, exif } : frame;
}

/** Extends `planDecoding` for still images: tile grids, a pixel format common to the sequence, and a colour profile. */
export function planImageDecoding(
  context: DecodeContext,
  track: TrackHeader,
  decoded: VideoTrackHeader,
): DecodePlan {
  const { storage, requirements, createSrgbConverter } = context.input.images as ImageSegment;
  const videoHeader = applyImageMetadata(decoded, storage, createSrgbConverter !== undefined);
  const createPlan = (changes: Partial<DecodeContext>): DecodePlan => {
    const plan = planDecoding({ ...context, ...changes }, track, videoHeader);
    return storage.tileGrid
      ? { ...plan, filters: [...buildTileGridFilters(storage.tileGrid), ...plan.filters] }
      : plan;
  };
  const nativeFormat = createPlan({}).encoding.format;
  const plan = createPlan({
    settings: {
      ...context.settings,
      format: context.settings.format ?? widenPixelFormat(nativeFormat, requirements),
    },
  });
  const { format, colorMatrix, colorRange } = plan.encoding;
  const isHighBitDepth = pixelFormats[getNearestFormat(videoHeader.format)].bitDepth > 8;
  const isWidenedTo16Bits = !isHighBitDepth && pixelFormats[format].bitDepth === 16;
  if (plan.isToneMapped || !(createSrgbConverter ?? isWidenedTo16Bits)) return plan;

  // ffmpeg applies no profiles, and darkens 8-bit samples when it widens them to 16. So it outputs RGB at the final
  // size.
  const rgb = {
    format: selectRgbFormat(pixelFormats[format].alpha, isHighBitDepth),
    colorMatrix,
    colorRange: 'full',
  } as const;
  const convert = createSrgbConverter?.(pixelFormats[rgb.format].bitDepth);
  const postprocess = (frame: Frame): Frame => {
    convert?.(frame.planes[0]);
    return convertFrame({ ...frame, ...rgb }, { format, colorMatrix, colorRange });
  };
  return { ...plan, filters: createPlan({ firstPlan: { ...plan, encoding: rgb } }).filters, postprocess };
}

function applyImageMetadata(
  decoded: VideoTrackHeader,
  { tags, tileGrid }: ImageStorage,
  becomesSrgb: boolean,
): VideoTrackHeader {
  const { width, height } = tileGrid?.visibleRegion ?? decoded;
  const { range = decoded.range, primaries = decoded.primaries, transfer = decoded.transfer } = tags ?? {};
  // Unlike video, HEIF is in BT.601 at any size unless it says otherwise.
  const matrix = tags?.matrix ?? decoded.matrix ?? (tileGrid && 'smpte170m');
  const names = becomesSrgb ? { primaries: undefined, transfer: undefined } : { primaries, transfer };
  return { ...decoded, width, height, range, matrix, ...names };
}

function buildTileGridFilters({
  columns,
  rows,
  visibleRegion: { left, top, width, height },
}: ImageGrid): string[] {
  return [
    ...(columns * rows > 1 ? [`tile=${columns}x${rows}`] : []),
    `crop=w=min(${width}\\,iw):h=min(${height}\\,ih):x=${left}:y=${top}:exact=1`,
  ];
}

/** Returns `format`, or if an image would lose colour, alpha or bit depth in it, the nearest lossless one. */
function widenPixelFormat(format: PixelFormat, requirements: PixelRequirements | undefined): PixelFormat {
  if (!requirements) return format;
  const { family, alpha, bitDepth } = pixelFormats[format];
  const isHighBitDepth = requirements.depth || bitDepth > 8;
  if ((requirements.alpha && !alpha) || (requirements.color && family === 'gray'))
    return selectRgbFormat(requirements.alpha, isHighBitDepth);
  if (!requirements.depth || bitDepth > 8) return format;
  return family === 'gray' ? 'gray16' : selectRgbFormat(alpha, true);
}

function selectRgbFormat(hasAlpha: boolean, isHighBitDepth: boolean): PixelFormat {
  if (isHighBitDepth) return hasAlpha ? 'rgba64' : 'rgb48';
  return hasAlpha ? 'rgba' : 'rgb24';
}
