/** Writes an HLS master playlist (RFC 8216) from measurements of the finished media playlists. */
import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { readVideoCodecString } from '../../containers/codec-string.ts';
import type { EncodePlan } from '../encode/encode-plan.ts';

interface MediaSegment {
  readonly name: string;
  /** In seconds. */
  readonly duration: number;
  readonly byteCount: number;
}

/** A media playlist and the sizes of its segments. */
export interface MediaPlaylist {
  readonly name: string;
  readonly segments: readonly MediaSegment[];
  /** In seconds. */
  readonly targetDuration: number;
  /** The first file that a player loads: the initialization segment, if there is one. */
  readonly firstPath: string;
  /** Whether it has its end tag, and none of its segments is missing or empty. */
  readonly isComplete: boolean;
}

const videoRanges: Partial<Record<string, string>> = { smpte2084: 'PQ', 'arib-std-b67': 'HLG' };
const aacLowComplexity = 'mp4a.40.2';

/** Reads a playlist that ffmpeg has written. */
export function readMediaPlaylist(directory: string, name: string): MediaPlaylist {
  const text = readFileSync(join(directory, name), 'utf8');
  const segments = [...text.matchAll(/^#EXTINF:([\d.]+),.*\s+(\S+)/gm)].map(([, duration, segmentName]) => ({
    name: segmentName,
    duration: Number(duration),
    byteCount: statSync(join(directory, segmentName), { throwIfNoEntry: false })?.size ?? 0,
  }));
  return {
    name,
    segments,
    targetDuration: Number(/^#EXT-X-TARGETDURATION:(\d+)/m.exec(text)?.[1]),
    firstPath: join(directory, /^#EXT-X-MAP:URI="(.+?)"/m.exec(text)?.[1] ?? segments.at(0)?.name ?? ''),
    isComplete:
      text.includes('#EXT-X-ENDLIST') && segments.length > 0 && segments.every(({ byteCount }) => byteCount),
  };
}

/** Lists the variant streams in the given order. */
export function formatMasterPlaylist(
  variants: readonly { readonly playlist: MediaPlaylist; readonly plan: EncodePlan }[],
): string {
  const entries = variants.flatMap(({ playlist, plan: { size, frameRate, audio, first } }) => {
    const videoCodec = readVideoCodecString(readFileSync(playlist.firstPath));
    const videoRange = videoRanges[first.colorTransfer ?? ''];
    const attributes = [
      `BANDWIDTH=${computePeakBitrate(playlist)}`,
      `AVERAGE-BANDWIDTH=${computeBitrate(playlist.segments)}`,
      ...(videoCodec ? [`CODECS="${videoCodec}${audio ? `,${aacLowComplexity}` : ''}"`] : []),
      `RESOLUTION=${size.width}x${size.height}`,
      `FRAME-RATE=${frameRate.toFixed(3)}`,
      ...(videoRange ? [`VIDEO-RANGE=${videoRange}`] : []),
    ];
    return [`#EXT-X-STREAM-INF:${attributes.join(',')}`, playlist.name];
  });
  return ['#EXTM3U', '#EXT-X-INDEPENDENT-SEGMENTS', ...entries, ''].join('\n');
}

/** The highest bitrate of any consecutive segments that last 0.5 to 1.5 target durations (RFC 8216, section 4.1). */
export function computePeakBitrate({
  segments,
  targetDuration,
}: Pick<MediaPlaylist, 'segments' | 'targetDuration'>): number {
  const target = Math.max(targetDuration, 1);
  let peak = computeBitrate(segments);
  for (let start = 0; start < segments.length; start++) {
    for (let end = start, duration = 0; end < segments.length; end++) {
      duration += segments[end].duration;
      if (duration > 1.5 * target) break;
      if (duration >= 0.5 * target) peak = Math.max(peak, computeBitrate(segments.slice(start, end + 1)));
    }
  }
  return peak;
}

/** In bits per second. */
function computeBitrate(segments: readonly MediaSegment[]): number {
  const bitCount = segments.reduce((sum, { byteCount }) => sum + 8 * byteCount, 0);
  return Math.ceil(bitCount / segments.reduce((sum, { duration }) => sum + duration, 0));
}
