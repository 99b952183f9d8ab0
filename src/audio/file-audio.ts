import type { MediaHeader } from '../ffmpeg/input/header.ts';
import type { MediaInput } from '../ffmpeg/input/media-input.ts';
import { readAudioSamples } from './audio-samples.ts';
import type { OpenMedia } from '../ffmpeg/input/source-media.ts';
import type { WarningReporter } from '../support/warnings.ts';
import { getAudioDuration, audioLayout, type AudioChunkReader } from './samples.ts';

interface FileAudioRequest {
  readonly ffmpegPath: string;
  readonly input: MediaInput;
  readonly header: MediaHeader;
  /** Present if it is also the source of the frames. */
  readonly media?: OpenMedia;
  /** In seconds. */
  readonly from: number;
  readonly warn: WarningReporter;
}

/** Lazily decodes the default audio track. Undefined if there is none. The caller must close it. */
export function openFileAudio(request: FileAudioRequest): AudioChunkReader | undefined {
  const {
    ffmpegPath,
    input,
    header,
    media = { input, header, plan: { seekSeconds: 0 } },
    from,
    warn,
  } = request;
  const tracks = header.tracks.filter(({ audio }) => audio);
  const track = tracks.find(({ isDefault }) => isDefault) ?? tracks.at(0);
  if (!track) return undefined;
  const controller = new AbortController();
  const chunks = readAudioSamples(
    { media, track, startTime: from, ...audioLayout },
    ffmpegPath,
    controller.signal,
  );
  const warnOfFailure = (error: Error): undefined => {
    if (!controller.signal.aborted)
      warn('dropped', `${error.message} Silence takes its place.`, 'audio-unavailable');
  };
  let endTime = from;
  return {
    isLive: false,
    async next() {
      const chunk = await chunks.next().catch(warnOfFailure);
      if (!chunk || chunk.done) return undefined;
      const time = endTime;
      endTime += getAudioDuration(chunk.value);
      return { time, samples: chunk.value };
    },
    close: () => controller.abort(),
  };
}
