import type { Frame, Size } from '../../image/frame.ts';
import { getHdrKind } from '../../image/transfer.ts';
import { getToneMappedEncoding, toneMapPlanes } from '../../color/hdr/tone-map.ts';
import type { ColorTags, PixelEncoding } from '../color-tags.ts';
import { VideoError } from '../../support/video-error.ts';
import type { FfmpegBuild } from '../build-cache.ts';
import { checkFrameSize, checkRequestedSize } from '../../image/limits.ts';
import { readMp4Orientations } from '../../containers/file-structure.ts';
import type { MediaHeader, TrackHeader } from './header.ts';
import type { VideoTrackHeader } from '../../containers/video-track-header.ts';
import { isUnrepeatable } from './network.ts';
import type { MediaInput } from './media-input.ts';
import { getOrientationFilters, type Orientation } from '../../containers/orientation.ts';
import {
  buildConversionFilters,
  getConvertedEncoding,
  buildCropFilters,
  buildNormalizingFilter,
  buildPlanarFilters,
  deinterlaceFilter,
} from './decode-filters.ts';
import type { EditPlan } from './edit-plan.ts';
import type { ReadSettings } from './read-options.ts';
import { computeSeekTime } from './seeking.ts';
import { isNativeFormat, getColorNames, getNearestEncoding } from './stored-format.ts';

/** The options of one ffmpeg decoder process. */
export interface DecoderOptions {
  /** Counting the video tracks only. */
  readonly videoTrack: number;
  readonly inputOptions: readonly string[];
  readonly filters: readonly string[];
  /** What the decoder does in place of the operators that follow it. */
  readonly edits?: EditPlan;
  /** The seek position, which ffmpeg maps to time 0. */
  readonly seekSeconds: number;
}

/** Reinitializing the filter graph would drop the frame that the deinterlacer buffers. */
const noFilterReinitOptions = ['-reinit_filter', '0'];

/**
 * The options that suffice for most inputs. They include the deinterlacer, which passes progressive frames through,
 * since interlacing may start at any frame regardless of the header.
 */
export function getDefaultDecoderOptions({
  input,
  settings,
}: Pick<DecodeContext, 'input' | 'settings'>): DecoderOptions {
  const options = { videoTrack: 0, inputOptions: [], filters: [], seekSeconds: 0 };
  const detectsInterlacing = settings.deinterlace && !input.images;
  return detectsInterlacing
    ? {
        ...options,
        inputOptions: noFilterReinitOptions,
        filters: [buildNormalizingFilter(), deinterlaceFilter],
      }
    : options;
}

/** How to decode an input, and the resulting frame format. */
export interface DecodePlan extends DecoderOptions {
  readonly track: TrackHeader;
  readonly videoHeader: VideoTrackHeader;
  readonly encoding: PixelEncoding & ColorTags;
  /** Absent if it is left to ffmpeg. */
  readonly orientation?: Orientation;
  readonly isToneMapped: boolean;
  /** The frame size of an image sequence. */
  readonly canvas?: Size;
  /** Applied to each frame that ffmpeg outputs. */
  readonly postprocess?: (frame: Frame) => Frame;
}

export interface DecodeContext {
  readonly input: MediaInput;
  readonly header: MediaHeader;
  readonly build: FfmpegBuild;
  readonly settings: ReadSettings;
  /** The plan of a sequence's first segment, which later segments must match. */
  readonly firstPlan?: DecodePlan;
}

/** These mark interlacing frame by frame, so their header may not mention it. */
const oftenInterlacedCodecs = ['mpeg2video', 'dvvideo', 'vc1'];

const alphaDecoders: Partial<Record<string, string>> = { vp8: 'libvpx', vp9: 'libvpx-vp9' };

export function planDecoding(
  context: DecodeContext,
  track: TrackHeader,
  storedHeader: VideoTrackHeader,
): DecodePlan {
  const { input, header, build, settings, firstPlan } = context;
  checkFrameSize(input.name, storedHeader);
  // ffmpeg's own decoders ignore the alpha of WebM, which is stored beside each frame.
  const hasSideAlpha = track.tags.get('alpha_mode') === '1' && storedHeader.format === 'yuv420p';
  const decoder = hasSideAlpha && build.libraries.has('libvpx') ? alphaDecoders[track.codec] : undefined;
  const videoHeader = decoder ? { ...storedHeader, format: 'yuva420p' } : storedHeader;
  const deinterlaces =
    settings.deinterlace && (videoHeader.isInterlaced || oftenInterlacedCodecs.includes(track.codec));
  const orientation = findOrientation(context, track);
  const rotationFilters = orientation ? getOrientationFilters(orientation) : [];
  // ffmpeg's autorotation precedes our filters, and cannot handle a change of frame size.
  const isAutorotated = rotationFilters.length === 0 && (track.rotation ?? 0) !== 0;
  const isTransposed = isAutorotated
    ? (track.rotation ?? 0) % 180 !== 0
    : rotationFilters.some((filter) => filter.startsWith('transpose'));
  if (settings.size)
    checkRequestedSize(
      'size',
      settings.size,
      (videoHeader.width / videoHeader.height) ** (isTransposed ? -1 : 1),
    );
  const detectsInterlacing =
    settings.deinterlace && !input.images && !isAutorotated && supportsDeinterlacerPassthrough(videoHeader);
  // The extra conversion restarts the decoder, which would lose the start of a live stream.
  const mayChangeRange =
    !isUnrepeatable(input) &&
    !input.images &&
    mayChangeParameters(header, track) &&
    supportsDeinterlacerPassthrough(videoHeader);
  const crop =
    track.crop && !track.isCroppedByFfmpeg && !isAutorotated ? buildCropFilters(track.crop, videoHeader) : [];
  const isToneMapped = settings.toneMap && getHdrKind(videoHeader.transfer) !== null;

  const stored = { ...getNearestEncoding(videoHeader), ...getColorNames(videoHeader) };
  const source = isToneMapped ? getToneMappedEncoding(stored.format) : stored;
  const encoding = firstPlan?.encoding ?? {
    ...source,
    ...getConvertedEncoding(source, settings.format ?? source.format),
  };
  // ffmpeg crops, rotates and resizes HDR in its stored encoding, and the tone mapper converts it.
  const postprocess = isToneMapped
    ? (frame: Frame): Frame => ({
        ...frame,
        ...encoding,
        planes: toneMapPlanes({ ...frame, ...stored }, encoding),
      })
    : undefined;
  const canvas = firstPlan?.canvas ?? getSequenceCanvas(input, videoHeader);
  const needsConversion = decoder !== undefined || deinterlaces || !isNativeFormat(videoHeader.format);
  const conversion = buildConversionFilters(stored, {
    encoding: isToneMapped ? stored : encoding,
    size: settings.size,
    canvas,
    needsConversion,
  });
  return {
    videoTrack: getVideoTracks(header).indexOf(track),
    inputOptions: [
      ...(decoder ? ['-c:v', decoder] : []),
      ...(rotationFilters.length > 0 ? ['-noautorotate'] : []),
      ...(deinterlaces || detectsInterlacing ? noFilterReinitOptions : []),
    ],
    filters: [
      ...(input.options.includes('-hwaccel') ? buildPlanarFilters(videoHeader) : []),
      ...(deinterlaces || detectsInterlacing || mayChangeRange
        ? [buildNormalizingFilter(mayChangeRange ? stored.colorRange : undefined)]
        : []),
      ...(deinterlaces || detectsInterlacing ? [deinterlaceFilter] : []),
      ...crop,
      ...rotationFilters,
      ...conversion,
    ],
    seekSeconds: input.images ? 0 : computeSeekTime(input, header, settings.start),
    ...{ track, videoHeader, encoding, orientation, isToneMapped, canvas, postprocess },
  };
}

/** Selects the requested track, or else as a player does: the largest of the default tracks. */
export function chooseVideoTrack({ input, header, settings }: DecodeContext): TrackHeader {
  // ffmpeg shows a text file as a video of a terminal.
  if (['tty', 'bin', 'xbin', 'idf', 'adf'].includes(header.container)) {
    throw new VideoError('unreadable', `Cannot read ${input.name}: it is not a video or an image.`);
  }
  const tracks = getVideoTracks(header);
  const getTrackScore = ({ video: videoHeader, isDefault }: TrackHeader): number => {
    // An animated AVIF begins with a still image of the same size, whose time base is one second.
    const isCover = videoHeader?.ticksPerSecond === 1;
    return videoHeader
      ? videoHeader.width * videoHeader.height + (isDefault ? 2 ** 40 : 0) - (isCover ? 0.5 : 0)
      : 0;
  };
  const ranked = tracks.toSorted((left, right) => getTrackScore(right) - getTrackScore(left));
  const track = settings.videoTrack === undefined ? ranked.at(0) : tracks.at(settings.videoTrack);
  if (track) return track;
  if (tracks.length > 0) {
    const message = `${input.name} has no video track ${String(settings.videoTrack)}; its last is ${tracks.length - 1}.`;
    throw new VideoError('no-video', message);
  }
  const kindLabels = { audio: 'audio', cover: 'cover art', subtitle: 'subtitles', data: 'data' };
  const presentKinds = Object.entries(kindLabels).filter(([kind]) =>
    header.tracks.some((other) => other.kind === kind),
  );
  const suffix =
    presentKinds.length > 0 ? `, only ${presentKinds.map(([, label]) => label).join(' and ')}` : '';
  throw new VideoError('no-video', `${input.name} has no video${suffix}.`);
}

/** Whether a track repeats its parameter sets among its frames, as it does where recordings have been joined. */
function mayChangeParameters(
  { container, hasInBandParameters }: MediaHeader,
  { codec }: TrackHeader,
): boolean {
  return (
    ['h264', 'hevc'].includes(codec) &&
    (!['mov', 'matroska'].includes(container) || hasInBandParameters === true)
  );
}

/** Whether progressive frames pass through the deinterlacer without a conversion. */
function supportsDeinterlacerPassthrough({ format, width, height }: VideoTrackHeader): boolean {
  return /^yuv[aj]?4(20|22|44)p(10le)?$/.test(format) && Math.min(width, height) >= 16;
}

function getVideoTracks(header: MediaHeader): TrackHeader[] {
  return header.tracks.filter(({ kind }) => kind === 'video');
}

/** Before version 5, ffmpeg ignores mirroring, EXIF and Matroska's rotation, so they are read from the file wherever that is possible. */
function findOrientation({ input, header }: DecodeContext, track: TrackHeader): Orientation | undefined {
  if (input.images) return input.images.orientation;
  if (track.orientation) return track.orientation;
  if (header.container !== 'mov' || track.rotation === undefined || !input.file) return undefined;
  const trackIndex = header.tracks.filter(({ kind }) => kind !== 'cover').indexOf(track);
  return readMp4Orientations(input.file.createReader()).at(trackIndex);
}

function getSequenceCanvas({ images }: MediaInput, { width, height }: Size): Size | undefined {
  if (!images || images.count === 1) return undefined;
  return images.orientation.rotation % 180 === 0 ? { width, height } : { width: height, height: width };
}
