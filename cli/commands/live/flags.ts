import { Command } from 'commander';
import type { EffectValues } from '../../../jobs/effects/list.ts';
import type { EncodingValues } from '../../../jobs/settings/encoding.ts';
import { inputSettings, openSettings } from '../../../jobs/settings/input.ts';
import {
  createNumberKind,
  booleanKind,
  createEnumKind,
  path,
  positiveNumber,
  size,
  createTextKind,
  time,
  nonNegativeInteger,
  identifier,
} from '../../../jobs/settings/kinds.ts';
import { pickValues, type Settings, type ValuesOf } from '../../../jobs/settings/setting.ts';
import { trackFileSettings, trackingSettings } from '../../../jobs/settings/tracking.ts';
import { addEffectFlags, addEncodingFlags, addFlags } from '../../support/flags.ts';

export const defaultPort = 8420;

const pageSettings = {
  port: {
    kind: createNumberKind(
      'a port from 0 to 65535',
      (value) => nonNegativeInteger.accepts(value) && value < 2 ** 16,
    ),
    help: `the page's port; 0 is any (default: ${defaultPort}, or any if that is taken)`,
  },
} satisfies Settings;

const durationSettings = {
  duration: { kind: time, help: 'stop this long after the first frame: seconds, or as 1:30' },
  loop: { kind: booleanKind, help: 'play a file again and again' },
} satisfies Settings;

/** Each is the option of `fromCamera` with the same name. */
export const cameraSettings = {
  size: { kind: size, help: 'ask a camera for this size, or scale to it' },
  frameRate: {
    kind: positiveNumber,
    placeholder: 'fps',
    help: 'ask a camera for this rate, or drop frames to reach it',
  },
  captureFormat: { kind: identifier, help: 'what a camera should send, such as mjpeg or yuyv422' },
  rtspTransport: { kind: createEnumKind(['tcp', 'udp']), help: 'how RTSP is carried (default: tcp)' },
  firstFrameTimeout: {
    kind: positiveNumber,
    placeholder: 'seconds',
    help: 'how long connecting may take (default: 15)',
  },
  stallTimeout: {
    kind: positiveNumber,
    placeholder: 'seconds',
    help: 'reconnect after this long without a frame (default: 5)',
  },
  reconnectAttempts: {
    kind: nonNegativeInteger,
    help: 'give up after this many failed attempts in a row (default: never)',
  },
  toneMap: inputSettings.toneMap,
  ...openSettings,
} satisfies Settings;

const audioSettings = {
  audio: {
    kind: booleanKind,
    help: "take the default microphone's audio with a device's video; a stream or file gives its own anyway",
  },
  microphone: {
    kind: createTextKind("a microphone's name", /./, 'name'),
    help: "take this microphone's audio with a device's video",
  },
} satisfies Settings;

const liveTrackingSettings = {
  track: { kind: booleanKind, help: "track the camera's pose; any flag of this group implies it" },
  poses: { kind: path, help: 'write the JSON lines of "rxframes track"; - is stdout' },
  ...trackFileSettings,
  ...trackingSettings,
} satisfies Settings;

type LiveCommandSettings = typeof pageSettings &
  typeof durationSettings &
  typeof cameraSettings &
  typeof audioSettings &
  typeof liveTrackingSettings;

export interface LiveFlags extends ValuesOf<LiveCommandSettings>, EffectValues, Omit<EncodingValues, 'loop'> {
  /** The recording. */
  readonly output?: string;
  readonly compare?: boolean;
  readonly host: string;
}

export const liveCommand = new Command('live')
  .summary('enhance or track a camera, with a preview in the browser')
  .description(
    'Enhance or track a camera, with a preview in the browser, until Ctrl-C. With no effect or tracking flag, --auto is used.',
  )
  .argument('<source>', "a camera's index or name; an RTSP, MJPEG, HLS or SRT URL; or a file to play")
  .option(
    '-o, --output <file>',
    'record the result; or send it to an RTMP, SRT, RTSP or UDP address or to NAME.m3u8; - is stdout',
  )
  .option('--compare', 'record the original and the result side by side')
  .option('--host <address>', 'where to serve the page; it needs the token in the printed URL', '127.0.0.1');

addFlags(liveCommand, 'Options:', pageSettings);
addFlags(liveCommand, 'Source:', { ...durationSettings, ...cameraSettings, ...audioSettings });
addEffectFlags(liveCommand);
addFlags(liveCommand, 'Tracking:', liveTrackingSettings);
addEncodingFlags(liveCommand);

/** Whether any flag asks for tracking. */
export function hasTracking(flags: LiveFlags): boolean {
  return Object.keys(pickValues(liveTrackingSettings, flags)).length > 0;
}
