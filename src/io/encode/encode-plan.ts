import { defaultColorMatrix, type Frame, type Size } from '../../image/frame.ts';
import { pixelFormats } from '../../image/pixel-format.ts';
import {
  isSameEncoding,
  matrixNames,
  parseColorMatrix,
  buildResizeFilters,
  buildScaleFilter,
} from '../../ffmpeg/color-tags.ts';
import { getPassthroughOptions, hasQuirk } from '../../ffmpeg/compatibility.ts';
import { installAdvice } from '../../ffmpeg/locate.ts';
import { getChannelCount } from '../../audio/channel-layout.ts';
import { audioLayout } from '../../audio/samples.ts';
import { VideoError } from '../../support/video-error.ts';
import { queryBuild } from '../../ffmpeg/version.ts';
import type { OpenMedia } from '../../ffmpeg/input/source-media.ts';
import { getNearestEncoding, getStoredBitDepth } from '../../ffmpeg/input/stored-format.ts';
import { checkFrameSize } from '../../image/limits.ts';
import { toFfmpegFormatName } from '../../ffmpeg/nut/syntax.ts';
import { formatRational, toRational, type Rational } from '../../timing/rational.ts';
import { planInlineAudio, type InlineAudioPlan, type InlineAudioRequest } from './inline-audio.ts';
import { isImageContainer, type Container } from '../../containers/containers.ts';
import type { EncodedFormat } from './encoded-format.ts';
import { buildEncoderOptions } from './encoder-options.ts';
import { setUpEncoder, type EncoderSetupRequest } from './encoder-setup.ts';
import { needsFixedRate, needsUpload } from './encoders.ts';
import { buildGifOptions } from './gif.ts';
import { isCrashSafe } from './recording.ts';

/** How to encode frames like the first. */
export interface EncodePlan {
  readonly first: Frame;
  readonly encoder: string;
  readonly frameRate: number;
  /** The duration of one output tick, in seconds. */
  readonly timeBase: Rational;
  /** The size of the encoded frames, before any padding. */
  readonly size: Size;
  /** Whether the output has no alpha channel. */
  readonly dropsAlpha: boolean;
  readonly filters: readonly string[];
  readonly options: readonly string[];
  /** Present if audio is sent to the encoder inline with the frames. */
  readonly audio?: InlineAudioPlan;
  /** Warns of raw options that were of no use, given the log of the encoder. */
  readonly checkLog: (log: string) => void;
}

interface EncodeRequest extends EncoderSetupRequest, InlineAudioRequest {
  /** The nominal rate. Frames may have any timestamps. */
  readonly frameRate: number;
  /** Whether a playlist is played only after it is complete, so that latency does not matter. */
  readonly isOnDemand?: boolean;
}

/** A palette for each frame: one for the whole clip would need every frame in memory. */
const gifFilter = 'split[a][b];[a]palettegen=stats_mode=single[palette];[b][palette]paletteuse=new=1';

export async function planEncoding(request: EncodeRequest): Promise<EncodePlan> {
  const { ffmpegPath, settings, first, link, frameRate, source } = request;
  const { container, loop } = settings;
  const size = getEncodedSize(first, container);
  checkFrameSize(settings.name, size);
  const { encoder, target, encoderSettings } = await setUpEncoder(request);
  await checkAudioSupport(request);
  const isLiveOutput = settings.liveOutput !== undefined;
  const isLowLatency = isLiveOutput
    ? !request.isOnDemand
    : link?.source.backpressure.isLive === true && isCrashSafe(container);
  const light = first.colorTransfer === 'smpte2084' ? source?.hdrMetadata : undefined;
  const audio = planInlineAudio(request);

  const timeBase = chooseTimeBase(request, encoder);
  const tags = isImageContainer(container) ? {} : getColorTags(first, target, source);
  const tagParameters = Object.entries(tags).map(([name, value]) => `${name}=${value}`);
  return {
    first,
    encoder,
    audio,
    checkLog(log) {
      for (const [, name] of log.matchAll(/Codec AVOption ([\w-]+).* has not been used/g)) {
        if (name in (settings.encoderOptions ?? {}))
          request.warn('dropped', `${encoder} has no option ${name}.`, 'unused-option');
      }
    },
    frameRate,
    timeBase,
    size,
    dropsAlpha: !pixelFormats[target.format].alpha,
    filters: [
      ...(size.width === first.width
        ? buildConversionFilters(first, target)
        : buildSquarePixelFilters(first, target, size)),
      // Newer builds take the tags from the frames, and older ones from the options.
      ...(tagParameters.length > 0 ? [`setparams=${tagParameters.join(':')}`] : []),
      ...(encoder === 'gif' ? [gifFilter] : []),
      ...(needsUpload(encoder) ? ['hwupload'] : []),
    ],
    options: [
      // An image's timestamp is its index, which needs no option and so no knowledge of the build.
      ...(isImageContainer(container)
        ? []
        : getPassthroughOptions(await queryBuild(ffmpegPath), formatRational(timeBase))),
      ...Object.entries(tags).flatMap(([name, value]) => buildTagOption(name, value)),
      ...(audio?.options ?? []),
      ...(container.name === 'gif' ? buildGifOptions(loop, frameRate, source?.header.loopCount) : []),
      ...buildEncoderOptions(encoder, encoderSettings, {
        frameRate,
        isLowLatency,
        isLiveOutput,
        light,
        size,
        bitDepth: getStoredBitDepth(target.name),
      }),
    ],
  };
}

/** Warns of a live output's downmix, and rejects audio that only a newer ffmpeg decodes. */
async function checkAudioSupport({ ffmpegPath, settings, source, warn }: EncodeRequest): Promise<void> {
  if (!source || settings.audio !== true || !settings.container.audio) return;
  const tracks = source.header.tracks.filter(({ kind }) => kind === 'audio');
  const channelCount = getChannelCount(tracks.find(({ isDefault }) => isDefault) ?? tracks.at(0) ?? {});
  if (settings.liveOutput && channelCount > audioLayout.channels)
    warn('format-reduced', `${settings.name} has a stereo downmix of ${channelCount} audio channels.`);
  const isUnsupported = tracks.length > 0 && tracks.every(({ codec }) => codec === 'none');
  if (!isUnsupported || !hasQuirk(await queryBuild(ffmpegPath), 'lacksRecentAudioCodecs')) return;
  throw new VideoError(
    'unsupported-codec',
    `This ffmpeg is too old to decode the audio of ${source.input.name}. ${installAdvice} Or omit the audio (--no-audio).`,
  );
}

function chooseTimeBase(
  { settings: { container }, frameRate, source }: EncodeRequest,
  encoder: string,
): Rational {
  // AVI can skip ticks, so a fine enough time base preserves a variable frame rate.
  if (container.name === 'avi')
    return toRational(1 / Math.max(frameRate, source?.plan.videoHeader.baseRate ?? 0), 65_535);
  if (container.hasFixedRate || isImageContainer(container) || needsFixedRate(encoder)) {
    return toRational(1 / frameRate, 65_535);
  }
  // MPEG-4 Part 2 counts ticks in 16 bits.
  const tickRates = /mpeg4|xvid/.test(encoder) ? [60_000, 24_000] : undefined;
  return { numerator: 1, denominator: chooseTickRate(frameRate, tickRates) };
}

/** The first of `tickRates` that is a multiple of `frameRate`, or else the first of all. */
export function chooseTickRate(frameRate: number, tickRates: readonly number[] = [90_000, 120_000]): number {
  const exact = tickRates.find(
    (tickRate) => Math.abs(tickRate / frameRate - Math.round(tickRate / frameRate)) < 1e-6,
  );
  return exact ?? tickRates[0];
}

/** Viewers of images and GIFs ignore a pixel aspect ratio, so these are scaled to their display width. */
function getEncodedSize({ width, height, pixelAspectRatio }: Frame, container: Container): Size {
  const needsSquarePixels = isImageContainer(container) || container.name === 'gif';
  return { width: needsSquarePixels ? Math.max(1, Math.round(width * pixelAspectRatio)) : width, height };
}

function buildSquarePixelFilters(frame: Frame, target: EncodedFormat, { width, height }: Size): string[] {
  return [
    ...buildResizeFilters(frame, target, `w=${width}:h=${height}`),
    `format=${target.name}`,
    'setsar=1',
  ];
}

function buildConversionFilters(frame: Frame, target: EncodedFormat): string[] {
  const format = `format=${target.name}`;
  if (target.supportsSize) {
    const isUnchanged = isSameEncoding(frame, target) && toFfmpegFormatName(frame.format) === target.name;
    return isUnchanged ? [] : [buildScaleFilter(frame, target), format];
  }
  // The pad filter would drop the odd row or column of a subsampled frame.
  const { bitDepth } = pixelFormats[target.format];
  const [right, bottom] = [frame.width % 2, frame.height % 2];
  return [
    buildScaleFilter(frame, target),
    `format=yuv444p${bitDepth > 8 ? `${bitDepth}le` : ''}`,
    `pad=iw+${right}:ih+${bottom}`,
    `fillborders=right=${right}:bottom=${bottom}:mode=smear`,
    buildScaleFilter(target, target),
    format,
  ];
}

/** The names that every supported build knows. */
const knownTagPattern =
  /^(bt709|bt470(m|bg)|smpte(170m|240m|2084|43[12])|film|bt2020(-1[02])?|linear|iec61966-2-[14]|arib-std-b67)$/;

/** By the names of the options of the setparams filter. */
function getColorTags(frame: Frame, target: EncodedFormat, source?: OpenMedia): Record<string, string> {
  const { family } = pixelFormats[target.format];
  const named = Object.entries({ color_primaries: frame.colorPrimaries, color_trc: frame.colorTransfer });
  const tags = Object.fromEntries(named.filter(([, name]) => knownTagPattern.test(name ?? ''))) as Record<
    string,
    string
  >;
  if (family !== 'rgb') tags.range = target.colorRange === 'full' ? 'pc' : 'tv';
  if (family !== 'yuv') return tags;
  if (shouldStayUntagged(frame, target, source)) return { ...tags, colorspace: 'unknown' };
  const stored = source?.plan.videoHeader.matrix;
  const isStoredName = stored !== undefined && parseColorMatrix(stored) === target.colorMatrix;
  return { ...tags, colorspace: isStoredName ? stored : matrixNames[target.colorMatrix] };
}

/** Players differ on what untagged video means. Left untagged, the output looks like its source in each of them. */
function shouldStayUntagged(frame: Frame, target: EncodedFormat, source?: OpenMedia): boolean {
  if (!source || source.plan.videoHeader.matrix !== undefined || source.plan.isToneMapped) return false;
  const stored = getNearestEncoding(source.plan.videoHeader);
  const isAssumed = [stored.colorMatrix, defaultColorMatrix(frame)].every(
    (matrix) => matrix === target.colorMatrix,
  );
  return pixelFormats[stored.format].family === 'yuv' && isAssumed;
}

function buildTagOption(name: string, value: string): string[] {
  if (name === 'range') return ['-color_range', value];
  const gammas: Partial<Record<string, string>> = { bt470m: 'gamma22', bt470bg: 'gamma28' };
  return [`-${name}`, name === 'color_trc' ? (gammas[value] ?? value) : value];
}
