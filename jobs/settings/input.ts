import { hwaccelNames } from '../../src/support/hwaccel.ts';
import { booleanKind, createEnumKind, positiveNumber, size, time, nonNegativeInteger } from './kinds.ts';
import { headers, inputOptions } from './key-value.ts';
import type { Settings, ValuesOf } from './setting.ts';

/** How a video or a camera is opened. */
export const openSettings = {
  hwaccel: {
    kind: createEnumKind(hwaccelNames),
    help: 'decode on the GPU, or else in software with a warning',
  },
  headers: {
    kind: headers,
    flag: '--header',
    isSecret: true,
    help: 'an HTTP header for the requests; may be repeated',
  },
  inputOptions: {
    kind: inputOptions,
    flag: '--input-option',
    isRaw: true,
    help: "one of ffmpeg's own options for the input; may be repeated",
  },
} satisfies Settings;

/** How a video is read. Each is the option of `fromVideo` with the same name. */
export const inputSettings = {
  start: { kind: time, help: 'skip to this time: seconds, or as 1:30' },
  duration: { kind: time, help: 'read only this much' },
  size: { kind: size, help: 'scale the frames' },
  frameRate: {
    kind: positiveNumber,
    placeholder: 'fps',
    help: 'the rate of an image sequence (default: 30)',
  },
  videoTrack: { kind: nonNegativeInteger, help: 'the video track to read, from 0' },
  deinterlace: { kind: booleanKind, flag: '--no-deinterlace', help: 'leave interlaced frames as they are' },
  toneMap: { kind: booleanKind, flag: '--no-tone-map', help: 'leave HDR frames as they are' },
  ...openSettings,
} satisfies Settings;

export type InputValues = ValuesOf<typeof inputSettings>;
