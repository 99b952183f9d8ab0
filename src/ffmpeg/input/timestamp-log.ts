import { once, EventEmitter } from 'node:events';
import { devNull } from 'node:os';
import type { FfmpegEndpoint } from '../arguments.ts';
import type { FfmpegProcess } from '../process.ts';
import { DiscontinuityCorrector } from '../../timing/discontinuity-corrector.ts';
import type { MediaHeader } from './header.ts';
import type { MediaInput } from './media-input.ts';
import { isUnrepeatable } from './network.ts';

/** Containers whose timestamps may jump in either direction. In others, a long gap in all tracks is intentional. */
const broadcastContainers = ['mpegts', 'mpeg', 'hls', 'ogg', 'live_flv', 'dhav'];

/** The discontinuity threshold of ffmpeg and of the players that are built on it. */
const maxBroadcastGapSeconds = 10;

/** The period after which a 33-bit MPEG timestamp wraps. */
const wrapPeriodSeconds = 2 ** 33 / 90_000;

export function isBroadcast(container: string): boolean {
  return broadcastContainers.includes(container);
}

/** Whether its timestamps may be discontinuous, so that a {@link DiscontinuityCorrector} must repair them. */
export function needsTimestampRepair({ container, isConcatenated }: MediaHeader): boolean {
  return isBroadcast(container) || container === 'flv' || isConcatenated === true;
}

/** Makes ffmpeg keep the timestamps, apart from shifting their start to 0, and log them for a {@link TimestampLog}. */
export const timestampOptions = ['-copyts', '-start_at_zero', '-debug_ts'];

/**
 * ffmpeg treats a timestamp that falls by over a minute as a 33-bit wraparound, and then undoes a later jump even with
 * {@link timestampOptions}. Timestamps that start in the first half of their range will not wrap for 13 hours.
 */
export function getOverflowOptions(input: MediaInput, header: MediaHeader | undefined): string[] {
  const start = isUnrepeatable(input) ? 0 : (header?.start ?? 0);
  return start > 60 && start < wrapPeriodSeconds / 2 ? ['-correct_ts_overflow', '0'] : [];
}

/** A null output that maps every audio and video track of an input, so that ffmpeg demuxes them all. */
export function createNullOutput(
  header: MediaHeader | undefined,
  inputIndex = 0,
  ...options: string[]
): FfmpegEndpoint {
  const unusable = (header?.tracks ?? []).filter(
    ({ kind, video, audio }) => ['video', 'audio'].includes(kind) && !(video ?? audio),
  );
  const maps = [
    `${inputIndex}:V?`,
    `${inputIndex}:a?`,
    ...unusable.map(({ index }) => `-${inputIndex}:${index}`),
  ];
  const discard = ['-c', 'copy', ...options, '-f', 'null'];
  return { url: `file:${devNull}`, options: [...maps.flatMap((map) => ['-map', map]), ...discard] };
}

const packetLinePattern =
  /demuxer\+ffmpeg -> ist_index:(?:\d+:)?(\d+) type:(video|audio) pkt_pts:(\S+) pkt_pts_time:(\S+) pkt_dts:(\S+) pkt_dts_time:(\S+)(?: duration:\S+ duration_time:(\S+))?(?: off:(-?\d+))?/;
const frameLinePattern = /encoder <- type:\w+ frame_pts:(\S+) .*time_base:(\d+)\/(\d+)/;

/** How long a frame waits for its log line, after which this ffmpeg is assumed to log none. */
const logLineTimeoutMs = 5000;

/** Parses packet and frame timestamps from ffmpeg's log, since NUT cannot carry timestamps that decrease. */
export class TimestampLog {
  corrector = new DiscontinuityCorrector(Infinity);
  /** The container timestamp of time 0, in seconds. */
  origin?: number;
  readonly #frameTimes: number[] = [];
  readonly #events = new EventEmitter();
  #logsNoFrames = false;
  #wraps = false;

  parseLine(line: string): void {
    if (isBroadcast(/^Input #0, (\w+)/.exec(line)?.[1] ?? '')) {
      this.corrector = new DiscontinuityCorrector(maxBroadcastGapSeconds);
      this.#wraps = true;
    }
    const frame = frameLinePattern.exec(line);
    if (frame) {
      this.#frameTimes.push(this.#normalizeWrap((+frame[1] * +frame[2]) / +frame[3]));
      this.#events.emit('frame');
    }
    const packet = packetLinePattern.exec(line);
    if (!packet) return;
    const [pts, dts] = [3, 5].map((group) =>
      this.#normalizeWrap(recoverExactTime(+packet[group], +packet[group + 1])),
    );
    if (Number.isNaN(dts)) return;
    this.origin ??= -Number(packet[8]) / 1e6;
    this.corrector.addPacket({
      track: +packet[1],
      isVideo: packet[2] === 'video',
      dts,
      pts: Number.isNaN(pts) ? dts : pts,
      duration: Number(packet[7]) || undefined,
    });
  }

  /** The uncorrected timestamp of the frame just read from `ffmpeg`. Falls back to its NUT timestamp, `nutTime`. */
  async takeNextTimestamp(ffmpeg: FfmpegProcess, nutTime: number): Promise<number> {
    if (this.#frameTimes.length === 0 && !this.#logsNoFrames) {
      const signal = AbortSignal.timeout(logLineTimeoutMs);
      await once(this.#events, 'frame', { signal }).catch(() => ffmpeg.flushLog());
    }
    this.#logsNoFrames ||= this.#frameTimes.length === 0;
    const logged = this.#frameTimes.shift() ?? NaN;
    return this.#logsNoFrames || Number.isNaN(logged) ? nutTime : logged;
  }

  /** ffmpeg may add the wrap period to one track before another, or twice. */
  #normalizeWrap(time: number): number {
    return this.#wraps ? time - wrapPeriodSeconds * Math.floor((time + 60) / wrapPeriodSeconds) : time;
  }
}

/** Seconds are logged with only six digits, which is enough to recover the time base. */
function recoverExactTime(ticks: number, rounded: number): number {
  const estimate = ticks / rounded;
  const time = ticks / (Math.abs(estimate - 90_000) < 2 ? 90_000 : Math.round(estimate));
  return Math.abs(time - rounded) <= 1e-5 * Math.abs(rounded) ? time : rounded;
}
