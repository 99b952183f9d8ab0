import { getChannelCount } from '../../audio/channel-layout.ts';
import { getStartTimecode } from '../../ffmpeg/input/header.ts';
import type { Frame } from '../../image/frame.ts';
import { getHdrKind } from '../../image/transfer.ts';
import type { Decoder } from './decoder.ts';
import type { MediaInput } from '../../ffmpeg/input/media-input.ts';
import type { ReadSettings } from '../../ffmpeg/input/read-options.ts';
import type { VideoInfo } from '../../ffmpeg/input/video-info.ts';

export function describeVideo(
  input: MediaInput,
  decoder: Decoder,
  firstFrame: Frame,
  settings: ReadSettings,
): VideoInfo {
  const { header, plan } = decoder;
  const { width, height, pixelAspectRatio, format, colorMatrix, colorRange } = firstFrame;
  const frameRate = input.images ? settings.frameRate : (plan.videoHeader.frameRate ?? null);
  const declaredDuration = header.isDurationImplausible ? null : (header.duration ?? null);
  const duration = input.images ? input.images.count / settings.frameRate : declaredDuration;
  return {
    container: input.images ? 'images' : header.container,
    codec: plan.track.codec,
    duration,
    frameRate,
    frameCount:
      duration === null || frameRate === null ? null : Math.max(1, Math.round(duration * frameRate)),
    bitrate: input.images ? null : (header.bitrate ?? null),
    timecode: getStartTimecode(header) ?? null,
    ...{ width, height, pixelAspectRatio, format, colorMatrix, colorRange },
    rotation: plan.orientation?.rotation ?? plan.track.rotation ?? 0,
    mirrored: plan.orientation?.mirrored ?? false,
    interlaced: plan.videoHeader.isInterlaced,
    hdr: getHdrKind(plan.videoHeader.transfer),
    tracks: header.tracks.map(({ index, kind, codec, language = null, audio }) => ({
      index,
      kind,
      codec,
      language,
      sampleRate: audio?.sampleRate ?? null,
      channels: audio ? getChannelCount({ audio }) : null,
    })),
    chapterCount: header.chapterCount,
    creationTime: header.tags.get('creation_time') ?? plan.track.tags.get('creation_time') ?? null,
  };
}
