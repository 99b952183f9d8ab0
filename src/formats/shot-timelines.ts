// Shot lists for video editors. The source already contains its fades, dissolves and wipes, so each shot is a plain cut
// with a note: an editor would render a transition event a second time.
import type { Shot } from '../shots/shot.ts';
import { checkNumber, checkOptionNames } from '../support/options.ts';
import { formatTimecode, parseTimecode } from './timecode.ts';

/** The source video of {@link shotsToEdl} and {@link shotsToOtio}. */
export interface TimelineOptions {
  /** Frames per second. */
  readonly frameRate: number;
  /** The file name, by which an editor finds the video. Default: `video`. */
  readonly name?: string;
  /** The timecode of the first frame, with `;` before the frames if it is drop-frame. Default: `00:00:00:00`. */
  readonly timecode?: string | null;
  /** The location of the video, which OpenTimelineIO stores. Default: `name`, as a relative URL. */
  readonly url?: string;
}

/** The shots as a CMX 3600 edit decision list. The record timecodes equal the source timecodes. */
export function shotsToEdl(shots: readonly Shot[], options: TimelineOptions): string {
  const { name, origin, toFrameNumber } = resolveTimelineOptions('shotsToEdl', options);
  // A line break in the name would start another statement.
  const singleLineName = name.replaceAll(/[\p{Cc}\p{Zl}\p{Zp}]/gu, ' ');
  const events = shots.flatMap(({ startTime, endTime, transition }, index) => {
    const range = [startTime, endTime].map((time) => formatTimecode(toFrameNumber(time), origin)).join(' ');
    const isGradual = transition && transition.type !== 'cut';
    return [
      '',
      `${String(index + 1).padStart(3, '0')}  AX       AA/V  C        ${range} ${range}`,
      `* FROM CLIP NAME: ${singleLineName}`,
      ...(isGradual
        ? [
            `* COMMENT: STARTS IN A ${transition.type.toUpperCase()} OF ${transition.endIndex - transition.startIndex} FRAMES`,
          ]
        : []),
    ];
  });
  const header = [
    `TITLE: ${singleLineName.slice(0, 70)}`,
    `FCM: ${origin.isDropFrame ? '' : 'NON-'}DROP FRAME`,
  ];
  return [...header, ...events, ''].join('\r\n');
}

/** The shots as an OpenTimelineIO timeline with one video track. Each clip's metadata has its shot under `rxframes`. */
export function shotsToOtio(shots: readonly Shot[], options: TimelineOptions): string {
  const { name, frameRate, toFrameNumber } = resolveTimelineOptions('shotsToOtio', options);
  const createTime = (value: number): object => ({ OTIO_SCHEMA: 'RationalTime.1', rate: frameRate, value });
  const createRange = (startTime: number, endTime: number): object => ({
    OTIO_SCHEMA: 'TimeRange.1',
    start_time: createTime(toFrameNumber(startTime)),
    duration: createTime(toFrameNumber(endTime) - toFrameNumber(startTime)),
  });
  const item = { metadata: {}, source_range: null, effects: [], markers: [] };
  const clips = shots.map((shot, index) => ({
    // Every release reads version 1 of the schema.
    OTIO_SCHEMA: 'Clip.1',
    ...item,
    name: `Shot ${index + 1}`,
    metadata: { rxframes: shot },
    source_range: createRange(shot.startTime, shot.endTime),
    media_reference: {
      OTIO_SCHEMA: 'ExternalReference.1',
      name,
      metadata: {},
      target_url: options.url ?? encodeURIComponent(name),
      available_range: createRange(0, shots[shots.length - 1].endTime),
    },
  }));
  const track = { OTIO_SCHEMA: 'Track.1', ...item, name: 'Shots', kind: 'Video', children: clips };
  const timeline = {
    OTIO_SCHEMA: 'Timeline.1',
    name,
    metadata: {},
    global_start_time: createTime(toFrameNumber(shots.at(0)?.startTime ?? 0)),
    tracks: { OTIO_SCHEMA: 'Stack.1', ...item, name: 'tracks', children: [track] },
  };
  return `${JSON.stringify(timeline, null, 2)}\n`;
}

interface TimelineSettings {
  readonly name: string;
  readonly frameRate: number;
  readonly origin: ReturnType<typeof parseTimecode>;
  /** Counts from timecode zero. */
  readonly toFrameNumber: (time: number) => number;
}

function resolveTimelineOptions(owner: string, options: TimelineOptions): TimelineSettings {
  checkOptionNames(owner, options, ['frameRate', 'name', 'timecode', 'url']);
  const frameRate = restoreNtscRate(checkNumber('frameRate', options.frameRate, { above: 0 }));
  const origin = parseTimecode(options.timecode ?? '00:00:00:00', frameRate);
  const toFrameNumber = (time: number): number =>
    origin.frameCount + Math.max(0, Math.round(time * frameRate));
  return { name: options.name ?? 'video', frameRate, origin, toFrameNumber };
}

/** 23.98 stands for 24000/1001, and would be a frame off after four minutes. */
function restoreNtscRate(frameRate: number): number {
  const ntscRate = (1000 * Math.round(frameRate)) / 1001;
  return Math.round(frameRate) % 6 === 0 && Math.abs(frameRate - ntscRate) < 0.005 ? ntscRate : frameRate;
}
