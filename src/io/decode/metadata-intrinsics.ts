// Derives camera intrinsics from the focal length in a file's metadata.
import type { Frame, Size } from '../../image/frame.ts';
import type { MediaHeader } from '../../ffmpeg/input/header.ts';
import { focalLengthKey } from '../../containers/mp4-lens.ts';
import type { ImageSegment } from '../images/image-decode-plan.ts';
import type { LensMetadata } from '../../containers/images/still.ts';
import type { TrackReader } from './track-reader.ts';

/** Values outside these ranges are placeholders or errors, or belong to lenses that cannot be tracked. */
const plausibleRangesMm = { focalLength35mm: [9, 1200], sensor: [2, 70] };
const fullFrame = { diagonal: Math.hypot(36, 24), aspect: 3 / 2 };
/** Raw converters trim a few pixels from each edge. */
const relativeTolerance = 0.02;

/**
 * Adds `statedCamera` if the file's metadata has a plausible focal length. It is plain data with the frame size that it
 * applies to, so it survives `postMessage`, follows edits, and is ignored once other code has resized the frame.
 */
export function addMetadataIntrinsics(
  frame: Frame,
  { request, decoder }: Pick<TrackReader, 'request' | 'decoder'>,
): Frame {
  const { videoHeader, orientation, track } = decoder.plan;
  const imageSegment = request.input.images as ImageSegment | undefined;
  const lens = imageSegment
    ? imageSegment.lenses.get(Math.round(frame.time * request.settings.frameRate))
    : (track.lens ?? parseLensTag(decoder.header));
  if (!lens) return frame;
  if (imageSegment) {
    const storedAspect = videoHeader.width / videoHeader.height;
    const orientedAspect = (orientation?.rotation ?? 0) % 180 === 0 ? storedAspect : 1 / storedAspect;
    const isCropped = !isNear(
      getLongToShortRatio(lens.size ?? videoHeader),
      getLongToShortRatio(videoHeader),
    );
    const isLetterboxed = !isNear(orientedAspect, (frame.width * frame.pixelAspectRatio) / frame.height);
    if (isCropped || isLetterboxed) return frame;
  }
  const statedCamera = computeIntrinsics(lens, frame, lens.size ?? videoHeader);
  return statedCamera ? { ...frame, statedCamera } : frame;
}

/** Whether an edit has invalidated, for `frame`, the 35 mm equivalent focal length in the source's metadata. */
export function isFocalLengthOutdated(focalLength35mm: number | undefined, frame: Frame): boolean {
  const taggedIntrinsics = computeIntrinsics({ focalLength35mm }, frame, frame);
  if (!taggedIntrinsics) return false;
  return !(['fx', 'fy', 'cx', 'cy'] as const).every((name) =>
    isNear(taggedIntrinsics[name], frame.statedCamera?.[name] ?? NaN),
  );
}

/** ffmpeg carries the movie's keys over into other containers. */
export function parseLensTag({ tags }: MediaHeader): LensMetadata | undefined {
  const text = tags.get(focalLengthKey);
  return text === undefined ? undefined : { focalLength35mm: parseFloat(text) };
}

/** `captureSize` is the image size to which the sensor resolution refers. */
function computeIntrinsics(lens: LensMetadata, frame: Frame, captureSize: Size): Frame['statedCamera'] {
  const { width, height, pixelAspectRatio } = frame;
  const displaySize = { width: width * pixelAspectRatio, height };
  // 35 mm equivalence is defined by the diagonal, but a frame wider than 3:2 is a full-width strip of the sensor.
  const aspect = Math.min(getLongToShortRatio(displaySize), fullFrame.aspect);
  const fullFrameSideMm = (fullFrame.diagonal * aspect) / Math.hypot(aspect, 1);
  let { focalLength35mm = NaN } = lens;
  if (lens.measured) {
    const sensorSideMm = getLongerSide(captureSize) / lens.measured.pixelsPerMillimetre;
    if (isInRange(sensorSideMm, plausibleRangesMm.sensor))
      focalLength35mm = (lens.measured.focalLength * fullFrameSideMm) / sensorSideMm;
  }
  if (!isInRange(focalLength35mm, plausibleRangesMm.focalLength35mm)) return undefined;
  const fy = (focalLength35mm * getLongerSide(displaySize)) / fullFrameSideMm;
  return { width, height, fx: fy / pixelAspectRatio, fy, cx: (width - 1) / 2, cy: (height - 1) / 2 };
}

const getLongerSide = ({ width, height }: Size): number => Math.max(width, height);
const getLongToShortRatio = ({ width, height }: Size): number => Math.max(width / height, height / width);
const isNear = (value: number, other: number): boolean => Math.abs(value / other - 1) < relativeTolerance;
const isInRange = (value: number, [min, max]: number[]): boolean => value >= min && value <= max;
