import { OptionError } from '../../support/errors.ts';
import { getSourceMedia } from '../../ffmpeg/input/source-media.ts';
import type { OutputFrameQueue } from '../encode/frame-queue.ts';
import type { WriteJob, WriteStart } from '../encode/passes.ts';
import type { VideoResult } from '../encode/video-writer.ts';
import { HlsPlaylist } from './playlist.ts';
import { writeLive } from './write-live.ts';
import { writeOnDemand } from './write-on-demand.ts';

/** Writes HLS in real time from a live source, and on demand from any other, unless `settings.realtime` decides. */
export async function writePlaylist(
  job: Omit<WriteJob, 'destination'>,
  path: string,
  queue: OutputFrameQueue,
): Promise<VideoResult> {
  const { realtime, renditions } = job.settings;
  const playlist = new HlsPlaylist(path, job.settings);
  if (!(realtime ?? isLiveSource(await queue.peekStart()))) return writeOnDemand(job, playlist, queue);
  if (renditions) throw new OptionError('renditions', 'omitted for a live source', renditions);
  return writeLive(job, { kind: 'playlist', path }, queue);
}

/** A camera, or a network stream that declares no duration. */
function isLiveSource({ link }: WriteStart): boolean {
  const opened = getSourceMedia(link?.source)?.opened;
  const isNetworkStream = opened?.info.duration === null && /^(?!file:)\w+:\/\//i.test(opened.input.url);
  return isNetworkStream || link?.source.backpressure.isLive === true;
}
