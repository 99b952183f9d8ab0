import type { Frame } from '../../image/frame.ts';
import { pixelFormats } from '../../image/pixel-format.ts';
import { matrixNames, parseColorMatrix, type ColorTags } from '../../ffmpeg/color-tags.ts';
import { hasQuirk } from '../../ffmpeg/compatibility.ts';
import type { FfmpegBuild } from '../../ffmpeg/build-cache.ts';
import type { VideoTrackHeader } from '../../containers/video-track-header.ts';
import type { RawFrame } from '../../ffmpeg/nut/reader.ts';

/** The options that pass a frame's colour tags to ffmpeg, since NUT cannot store them. */
export function getColorTagOptions({
  format,
  colorMatrix,
  colorRange,
  colorPrimaries,
  colorTransfer,
}: Frame): string[] {
  const tags = {
    '-colorspace': pixelFormats[format].family === 'yuv' ? matrixNames[colorMatrix] : undefined,
    '-color_range': colorRange === 'full' ? 'pc' : 'tv',
    '-color_primaries': colorPrimaries,
    // These two go by other names as options.
    '-color_trc': colorTransfer?.replace('bt470m', 'gamma22').replace('bt470bg', 'gamma28'),
  };
  return Object.entries(tags).flatMap(([option, value]) => (value === undefined ? [] : [option, value]));
}

/**
 * Infers the colour tags of a filtered frame from ffmpeg's output stream description. If that has no matrix, ffmpeg has
 * either converted RGB to YUV with BT.601 or left the matrix unchanged: the 2018 build reports no colour tags, and
 * version 7 none for its full-range formats.
 */
export function inferOutputColorTags(
  { stream }: RawFrame,
  header: VideoTrackHeader | undefined,
  input: Frame,
  build: FfmpegBuild,
): ColorTags {
  const [inputFamily, outputFamily] = [pixelFormats[input.format].family, pixelFormats[stream.format].family];
  const range = header?.format.startsWith('yuvj') ? 'pc' : header?.range;
  const omitsMatrix =
    header?.range === undefined ||
    (header.format.startsWith('yuvj') && hasQuirk(build, 'omitsFullRangeMatrix'));
  const keepsMatrix = outputFamily !== 'yuv' || (inputFamily === 'yuv' && omitsMatrix);
  const isFullRange = range
    ? range === 'pc'
    : inputFamily === outputFamily
      ? input.colorRange === 'full'
      : outputFamily !== 'yuv';
  const { primaries = input.colorPrimaries, transfer = input.colorTransfer } = header ?? {};
  return {
    colorMatrix: parseColorMatrix(header?.matrix) ?? (keepsMatrix ? input.colorMatrix : 'bt601'),
    colorRange: isFullRange || outputFamily === 'rgb' ? 'full' : 'limited',
    ...(primaries !== undefined && { colorPrimaries: primaries }),
    ...(transfer !== undefined && { colorTransfer: transfer }),
  };
}
