/** How ffmpeg lists and opens cameras on each system, after the chapter "Input Devices" of its manual. */
import type { FfmpegEndpoint } from '../../ffmpeg/arguments.ts';
import { chooseMacMode } from './mac-modes.ts';
import type { LiveSettings, DeviceMode } from './options.ts';

/** A camera that is attached to this machine. */
export interface CameraDevice {
  /** The number that `fromCamera` knows it by. On Linux, N in `/dev/videoN`. */
  readonly index: number;
  /** As the system shows it. Two cameras may share one. */
  readonly name: string;
  /** A unique name that `fromCamera` also accepts: a path, an index or a DirectShow moniker. */
  readonly id: string;
}

/** What ffmpeg lists. Microphones and screens are described as cameras are. */
export interface DeviceListing {
  readonly cameras: CameraDevice[];
  readonly screens?: readonly CameraDevice[];
  readonly microphones?: readonly CameraDevice[];
  /** The id of the one that the user has chosen in the system's settings, if it has one. */
  readonly defaultMicrophone?: string;
}

interface DeviceRequest extends DeviceMode, Pick<LiveSettings, 'captureFormat'> {
  /** Its id. */
  readonly microphone?: string;
}

/** How to list and open cameras on one operating system. */
export interface DeviceDriver {
  /** The arguments that make ffmpeg print the devices. */
  readonly listArguments: readonly string[];
  parseListing(lines: readonly string[]): DeviceListing;
  /** The id of the device with this index, where that needs no listing. */
  getDeviceId?(index: number): string;
  /** With a `microphone` where that is an input of its own. */
  createInput(id: string, request: DeviceRequest): FfmpegEndpoint & { readonly microphone?: FfmpegEndpoint };
  /** The arguments that make ffmpeg print a device's modes. */
  getModeListArguments(id: string): string[];
  /** What to ask a device with these modes for, where the system does not choose well by itself. */
  readonly chooseMode?: (modes: readonly string[], requested: DeviceMode) => DeviceMode;
  /** Matches a line that describes a mode. */
  readonly modePattern: RegExp;
}

const v4l2: DeviceDriver = {
  listArguments: ['-sources', 'v4l2'],
  parseListing: (lines) => ({
    cameras: lines
      .map((line) => /^[ *] (\/dev\/video(\d+)) \[(.*)\]/.exec(line))
      .flatMap((match) => (match ? [{ index: Number(match[2]), name: match[3], id: match[1] }] : []))
      .sort((first, second) => first.index - second.index),
  }),
  getDeviceId: (index) => `/dev/video${index}`,
  createInput(id, { microphone, ...request }) {
    const options = [
      '-f',
      'v4l2',
      ...buildModeOptions(request),
      ...buildOption('-input_format', request.captureFormat),
    ];
    if (microphone === undefined) return { url: id, options };
    // ALSA uses wall-clock timestamps. The camera must too, and ffmpeg must not shift each input's start to 0.
    return {
      url: id,
      options: [...options, '-timestamps', 'abs', '-copyts'],
      microphone: { url: microphone, options: ['-f', 'alsa'] },
    };
  },
  getModeListArguments: (id) => ['-f', 'v4l2', '-list_formats', 'all', '-i', id],
  modePattern: /^(?:Raw|Compressed) *: *(?!Unsupported)(\w.*)/,
};

const avfoundation: DeviceDriver = {
  listArguments: ['-f', 'avfoundation', '-list_devices', 'true', '-i', ''],
  parseListing(lines) {
    // Newer versions append a device's identifiers to its name.
    const [videoDevices, microphones] = splitAtHeading(lines, /^AVFoundation audio devices/).map((part) =>
      part
        .map((line) => /^\[(\d+)\] (.*?)(?: +\[(?:uid|serial):.*)?$/.exec(line))
        .flatMap((match) => (match ? [{ index: Number(match[1]), name: match[2], id: match[1] }] : [])),
    );
    const screens = videoDevices.filter(({ name }) => /^Capture screen \d+$/.test(name));
    const cameras = videoDevices.filter((device) => !screens.includes(device));
    return { cameras, screens, microphones, defaultMicrophone: 'default' };
  },
  // ffmpeg's own default is 29.97, which most cameras reject.
  createInput: (id, { size, frameRate = 30, captureFormat, microphone = 'none' }) => ({
    url: `${id}:${microphone}`,
    options: [
      '-f',
      'avfoundation',
      ...buildModeOptions({ size, frameRate }),
      ...buildOption('-pixel_format', captureFormat),
    ],
  }),
  // It prints its modes only when it rejects one.
  getModeListArguments: (id) => ['-f', 'avfoundation', '-video_size', '1x1', '-i', `${id}:none`],
  chooseMode: chooseMacMode,
  modePattern: /^ +(\d+x\d+@\[.*\]fps)/,
};

const dshow: DeviceDriver = {
  listArguments: ['-f', 'dshow', '-list_devices', 'true', '-i', 'dummy'],
  parseListing: parseDirectShowListing,
  createInput(id, request) {
    const isCodec = /^(mjpeg|h264|hevc)$/.test(request.captureFormat ?? '');
    const format = buildOption(isCodec ? '-vcodec' : '-pixel_format', request.captureFormat);
    // The default buffer of 3 MB does not hold one raw frame of 1080p.
    const options = ['-f', 'dshow', '-rtbufsize', '64M', ...buildModeOptions(request), ...format];
    if (request.microphone === undefined) return { url: `video=${id}`, options };
    // By default, audio arrives in blocks of 500 ms.
    return {
      url: `video=${id}:audio=${request.microphone}`,
      options: [...options, '-audio_buffer_size', '50'],
    };
  },
  getModeListArguments: (id) => ['-f', 'dshow', '-list_options', 'true', '-i', `video=${id}`],
  modePattern: /^ +((?:vcodec|pixel_format)=.*fps=[\d.]+)/,
};

/** The driver for one of Node's platform names. The BSDs have Video4Linux too. */
export function getDeviceDriver(platform: NodeJS.Platform): DeviceDriver {
  return platform === 'darwin' ? avfoundation : platform === 'win32' ? dshow : v4l2;
}

/** Before version 5, audio devices are listed under a heading. Since then, each name is followed by its media types. */
function parseDirectShowListing(lines: readonly string[]): DeviceListing {
  const [cameras, microphones]: CameraDevice[][] = [[], []];
  const headingIndex = splitAtHeading(lines, /^DirectShow audio devices/)[0].length;
  for (const [index, line] of lines.entries()) {
    const match = /^ *"(.*)"(?: \((.*)\))?$/.exec(line);
    if (!match) continue;
    const name = match[1];
    // The alternative name is unique, and has no colon, which would end the name in ffmpeg's input.
    const id = /^ *Alternative name "(.*)"$/.exec(lines.at(index + 1) ?? '')?.[1] ?? name;
    const devices = index > headingIndex || match.at(2) === 'audio' ? microphones : cameras;
    devices.push({ index: devices.length, name, id });
  }
  return { cameras, microphones };
}

function buildModeOptions({ size, frameRate }: DeviceRequest): string[] {
  const videoSize = size?.width && size.height ? `${size.width}x${size.height}` : undefined;
  return [...buildOption('-video_size', videoSize), ...buildOption('-framerate', frameRate)];
}

function buildOption(name: string, value: string | number | undefined): string[] {
  return value === undefined ? [] : [name, String(value)];
}

function splitAtHeading(lines: readonly string[], heading: RegExp): (readonly string[])[] {
  const index = lines.findIndex((line) => heading.test(line));
  return index < 0 ? [lines, []] : [lines.slice(0, index), lines.slice(index)];
}
