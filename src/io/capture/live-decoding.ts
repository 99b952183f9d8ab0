/**
 * A file is opened again if its header calls for other filters. A device may still be busy then, and a server may
 * take only one client, so a live source is opened once, with filters that suit whatever comes.
 */
import { defaultColorMatrix, type Size } from '../../image/frame.ts';
import { pixelFormatNames, pixelFormats, type PixelFormat } from '../../image/pixel-format.ts';
import type { ColorTags, PixelEncoding } from '../../ffmpeg/color-tags.ts';
import { buildArguments, type FfmpegEndpoint } from '../../ffmpeg/arguments.ts';
import { hasQuirk } from '../../ffmpeg/compatibility.ts';
import { sideOutputUrl } from '../../ffmpeg/process.ts';
import type { FfmpegBuild } from '../../ffmpeg/build-cache.ts';
import { getRawOutputOptions, nutPipeOptions } from '../decode/decoder.ts';
import type { VideoTrackHeader } from '../../containers/video-track-header.ts';
import { formatSizeOption } from '../../ffmpeg/input/decode-filters.ts';
import { getColorNames, getNearestEncoding } from '../../ffmpeg/input/stored-format.ts';
import { maxFramePixels } from '../../image/limits.ts';
import { toFfmpegFormatName } from '../../ffmpeg/nut/syntax.ts';
import { audioLayout } from '../../audio/samples.ts';
import type { LiveInput } from './locate-source.ts';
import type { LiveSettings } from './options.ts';

const inputOptions = [
  ...['-max_pixels', String(maxFramePixels)],
  // Probing the frame rate would delay the first frames, and frame threading adds one frame of latency per thread.
  ...['-fpsprobesize', '0', '-thread_type', 'slice'],
];

export function buildLiveArguments(
  input: LiveInput,
  { size, audio, hwaccel }: LiveSettings,
  build: FfmpegBuild,
): string[] {
  const supportedFormats = [...pixelFormatNames.map(toFfmpegFormatName), 'yuvj420p', 'yuvj422p', 'yuvj444p'];
  // Whether the scaler keeps full range depends on the build, so it is told not to.
  const filters =
    size || hwaccel
      ? [
          `scale=${size ? formatSizeOption(size) : 'w=iw:h=ih'}:out_range=tv:flags=bicubic+accurate_rnd`,
          'format=yuv420p|yuv422p|yuv444p|yuv420p10le|yuv422p10le|yuv444p10le',
        ]
      : [`format=${supportedFormats.join('|')}`];
  const source = {
    url: input.url,
    options: [...inputOptions, ...(hwaccel ? ['-hwaccel', hwaccel] : []), ...input.options],
  };
  const videoOutput = {
    url: 'pipe:1',
    options: [...getRawOutputOptions(build, 0), '-flush_packets', '1'],
    filters,
  };
  if (input.microphone) {
    const queueOptions = hasQuirk(build, 'hasSmallInputQueue') ? ['-thread_queue_size', '1024'] : [];
    const microphone = { ...input.microphone, options: [...input.microphone.options, ...queueOptions] };
    return buildArguments([source, microphone], [videoOutput, createAudioOutput('1:a:0')]);
  }
  return buildArguments(
    [source],
    audio === false ? [videoOutput] : [videoOutput, createOptionalAudioOutput()],
  );
}

/** The audio has its own output, since one muxer would delay each frame to interleave it with the audio. */
function createAudioOutput(track: string): FfmpegEndpoint {
  const samples = `-map ${track} -c:a pcm_s16le -ar ${audioLayout.sampleRate} -ac ${audioLayout.channels}`;
  const muxing = '-map_metadata -1 -map_chapters -1 -flush_packets 1';
  return { url: sideOutputUrl, options: [...`${samples} ${muxing}`.split(' '), ...nutPipeOptions] };
}

/** Without an audio track, ffmpeg maps the video to this output instead, so the filters reduce it to one 2×2 frame. */
function createOptionalAudioOutput(): FfmpegEndpoint {
  const { url, options } = createAudioOutput('0:a:0?');
  return {
    url,
    options: [...options, '-sn', '-c:v', 'rawvideo'],
    filters: ['trim=end_frame=1', 'scale=2:2'],
  };
}

/** The pixel encoding that {@link buildLiveArguments} produces for a source with this `videoHeader`. */
export function getLiveEncoding(
  delivered: Size & { readonly format: PixelFormat },
  videoHeader: VideoTrackHeader | undefined,
  { size, hwaccel }: LiveSettings,
): PixelEncoding & ColorTags {
  const { format } = delivered;
  if (!videoHeader) return { format, colorMatrix: defaultColorMatrix(delivered), colorRange: 'limited' };
  const source = { ...getNearestEncoding(videoHeader), ...getColorNames(videoHeader) };
  if (!size && !hwaccel) return { ...source, format };
  const isFromRgb = pixelFormats[source.format].family === 'rgb';
  return { ...source, format, colorMatrix: isFromRgb ? 'bt601' : source.colorMatrix, colorRange: 'limited' };
}
