// No camera is available, so a script fakes each system's ffmpeg. It prints listings in that ffmpeg's layout, and has
// the real one render a webcam's packed YUV. The expected options are those of ffmpeg-devices(1).
import { readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { listCameras } from 'rxframes';
import { describe, expect, it } from 'vitest';
import { checkAddress } from '../../../src/io/capture/address.ts';
import { runCapture } from '../../../src/io/capture/capture.ts';
import { getDeviceDriver } from '../../../src/io/capture/devices.ts';
import { listDevices } from '../../../src/io/capture/list-cameras.ts';
import { resolveLiveOptions } from '../../../src/io/capture/options.ts';
import { writeMockFfmpeg } from '../../support/platform.ts';
import { expectFailure, ffmpegPath, quietOptions } from '../support/clips.ts';

const formatLogLines = (context, level, lines) =>
  lines.map((line) => `[${context} @ 0x55d0] [${level}] ${line}`);
const moniker = String.raw`@device_pnp_\\?\usb#vid_046d&pid_0825#{65e8773d}\global`;

const systems = {
  linux: {
    devices: [
      'Auto-detected sources for video4linux2,v4l2:',
      '  /dev/video2 [Desk: Cam [HD]] (none)',
      '* /dev/video0 [Lid]',
    ],
    modes: formatLogLines('video4linux2,v4l2', 'info', [
      'Raw       :     yuyv422 :           YUYV 4:2:2 : 640x480 320x240',
      'Raw       : Unsupported :          GREY 10 bit : 640x480',
      'Compressed:       mjpeg :          Motion-JPEG : 1280x720',
    ]),
  },
  darwin: {
    devices: formatLogLines('AVFoundation indev', 'info', [
      'AVFoundation video devices:',
      '[0] Lid  [uid:6C707041-05AC] [serial:C02]',
      '[1] Desk: Cam [HD]',
      '[2] Capture screen 0',
      'AVFoundation audio devices:',
      '[0] Microphone',
    ]),
    modes: formatLogLines('avfoundation', 'error', [
      'Supported modes:',
      '  1280x720@[15.000000 30.000000]fps',
      '  720x1280@[15.000000 30.000000]fps',
    ]),
  },
  win32: {
    devices: formatLogLines('dshow', 'info', [
      '"Lid" (video)',
      '  Alternative name "@device_sw_lid"',
      '"Microphone" (audio)',
      '  Alternative name "@device_cm_microphone"',
      '"Desk: Cam [HD]" (none)',
      `  Alternative name "${moniker}"`,
    ]),
    modes: formatLogLines('dshow', 'info', ['  vcodec=mjpeg  min s=1280x720 fps=5 max s=1280x720 fps=30']),
  },
};

/** It rejects 99 fps. `getInvocations()` returns the arguments of each time that a device was opened. */
function createFakeFfmpeg({ devices, modes }) {
  const path = writeMockFfmpeg(`
    cd "$(dirname "$0")"
    case "$*" in
      *-sources*) cat devices; exit;;
      *-list_devices*) cat devices >&2; exit 1;;
      *-list_formats*|*-list_options*|*" 1x1 "*) cat modes >&2; exit 1;;
      *"-framerate 99"*) echo '[error] Could not set video options' >&2; cat modes >&2; exit 1;;
      *" -i "*) printf '%s\\n' "$*" >> openings;;
      *) exec "${ffmpegPath}" "$@";;
    esac
    while [ "$1" != -i ]; do shift; done; shift 2
    sources='color=white:size=64x48,format=yuyv422[out0];sine[out1]'
    case "$*" in *"-f alsa"*)
      while [ "$1" != -i ]; do shift; done; shift 2
      set -- -re -f lavfi -i sine "$@";;
    esac
    exec "${ffmpegPath}" -nostdin -loglevel level+info -re -f lavfi -i "$sources" "$@"`);
  const directory = dirname(path);
  writeFileSync(join(directory, 'devices'), `${devices.join('\n')}\n`);
  writeFileSync(join(directory, 'modes'), `${modes.join('\n')}\n`);
  return { path, getInvocations: () => readFileSync(join(directory, 'openings'), 'utf8').trim().split('\n') };
}

function captureFirstFrame(platform, source, options = {}) {
  const ffmpeg = createFakeFfmpeg(systems[platform]);
  const settings = resolveLiveOptions({ firstFrameTimeout: 100, ...options });
  const job = { address: checkAddress(source), settings, ffmpegPath: ffmpeg.path, platform };
  const controller = new AbortController();
  let frame, audioChunk;
  const onAudio = (chunk) => (audioChunk ??= chunk);
  const onFrame = (arrived) => (frame ??= arrived) && (audioChunk || !options.audio) && controller.abort();
  return runCapture(job, { onLive: () => undefined, onFrame, onAudio }, controller.signal)
    .catch((error) => {
      if (!controller.signal.aborted) throw error;
    })
    .then(() => ({ frame, audioChunk, invocations: ffmpeg.getInvocations() }));
}

describe('the arguments for a device', () => {
  const mode = { size: { width: 1280, height: 720 }, frameRate: 15 };
  const sizeAndRate = '-video_size 1280x720 -framerate 15';

  it.each([
    ['linux', {}, '-f v4l2 -i ID'],
    ['linux', { size: { width: 640 } }, '-f v4l2 -i ID'],
    ['linux', { ...mode, captureFormat: 'mjpeg' }, `-f v4l2 ${sizeAndRate} -input_format mjpeg -i ID`],
    ['darwin', {}, '-f avfoundation -framerate 30 -i ID:none'],
    [
      'darwin',
      { ...mode, captureFormat: 'nv12' },
      `-f avfoundation ${sizeAndRate} -pixel_format nv12 -i ID:none`,
    ],
    [
      'win32',
      { ...mode, captureFormat: 'mjpeg' },
      `-f dshow -rtbufsize 64M ${sizeAndRate} -vcodec mjpeg -i video=ID`,
    ],
    ['win32', { captureFormat: 'yuyv422' }, '-f dshow -rtbufsize 64M -pixel_format yuyv422 -i video=ID'],
  ])('on %s with %j', (platform, request, expected) => {
    const { options, url } = getDeviceDriver(platform).createInput('ID', request);
    expect([...options, '-i', url].join(' ')).toBe(expected);
  });
});

describe.each([
  [
    'linux',
    { index: 2, id: '/dev/video2', input: '/dev/video2', mode: /yuyv422 .* 320x240; mjpeg .* 1280x720\.$/ },
  ],
  ['darwin', { index: 1, id: '1', input: '1:none', mode: /1280x720@\[15.000000 30.000000\]fps/ }],
  ['win32', { index: 1, id: moniker, input: `video=${moniker}`, mode: /vcodec=mjpeg min s=1280x720 fps=5/ }],
])('a camera on %s', (platform, { index, id, input, mode }) => {
  it('is listed, and no microphone or screen is', async () => {
    expect(
      (await listDevices(createFakeFfmpeg(systems[platform]).path, getDeviceDriver(platform))).cameras,
    ).toEqual([
      { index: 0, name: 'Lid', id: expect.any(String) },
      { index, name: 'Desk: Cam [HD]', id },
    ]);
  });

  it.each([index, 'desk: cam [hd]'])('is opened once as %j, and gives planar frames', async (source) => {
    const { frame, invocations } = await captureFirstFrame(platform, source);
    expect(invocations).toEqual([expect.stringContaining(` -i ${input} `)]);
    expect(frame).toMatchObject({ format: 'yuv422p', colorRange: 'limited', width: 64, index: 0, time: 0 });
    expect(frame.planes[0].data[0]).toBe(235);
  });

  it('has its modes listed when it rejects one, and its name when another is requested', async () => {
    await expectFailure(captureFirstFrame(platform, index, { frameRate: 99 }), 'unreadable', mode);
    await expectFailure(
      captureFirstFrame(platform, 'Porch'),
      'not-found',
      /"Porch". The cameras are: 0 "Lid", \d "Desk/,
    );
  });
});

describe('a microphone', () => {
  it.each([
    ['linux', true, /-timestamps abs -copyts -i \/dev\/video0 -f alsa (-thread_queue_size \d+ )?-i default /],
    ['linux', 'plughw:1', / -i plughw:1 /],
    ['darwin', true, / -i 0:default /],
    ['darwin', 'microphone', / -i 0:0 /],
    ['win32', true, / -i video=@device_sw_lid:audio=@device_cm_microphone /],
  ])('on %s, as %j, is opened with the camera and delivers audio', async (platform, audio, input) => {
    const { audioChunk, invocations } = await captureFirstFrame(platform, 0, { audio });
    expect(invocations).toEqual([expect.stringMatching(input)]);
    expect(Math.max(...audioChunk.samples)).toBeGreaterThan(1000);
  });

  it('that is missing has the others named, and a stream cannot have one', async () => {
    await expectFailure(
      captureFirstFrame('win32', 0, { audio: 'Headset' }),
      'not-found',
      /"Headset".*"Microphone"/,
    );
    await expectFailure(
      captureFirstFrame('linux', 'tcp://127.0.0.1:1', { audio: 'Headset' }),
      'unreadable',
      /no device/,
    );
  });
});

describe('on macOS', () => {
  it('a screen is opened by its name, and never by a number', async () => {
    await expectFailure(
      captureFirstFrame('darwin', 2),
      'not-found',
      /no camera 2. The cameras are: 0 "Lid", 1 "[^,]*$/,
    );
    expect((await captureFirstFrame('darwin', 'Capture screen 0')).invocations[0]).toContain(' -i 2:none ');
  });

  it('a camera is asked for one of its modes', async () => {
    const { invocations } = await captureFirstFrame('darwin', 0, { frameRate: 15 });
    expect(invocations[0]).toContain('-video_size 1280x720 -framerate 30 ');
  });

  const modes = [
    '640x480@30',
    '1280x720@29.97003',
    '1280x720@60',
    '1920x1080@25',
    '1552x1552@30',
    '1080x1920@30',
  ];
  it.each([
    [{}, modes, '1280x720@29.97003'],
    [{ frameRate: 10 }, modes, '1920x1080@25'],
    [{ frameRate: 50 }, modes, '1280x720@60'],
    [{ size: { width: 700 } }, modes, '1280x720@29.97003'],
    [{ size: { height: 240 } }, modes, '640x480@30'],
    [{ size: { width: 1080, height: 1920 } }, modes, '1080x1920@30'],
    [{ size: { width: 1920, height: 1080 } }, modes, '1920x1080@25'],
    [{}, ['640x480@10', '640x480@15'], '640x480@15'],
    [{ frameRate: 99 }, modes, undefined],
  ])('the mode for %j is chosen', (requested, supported, expected) => {
    const listed = supported.map((mode) => mode.replace(/@(.*)/, '@[1.000000 $1]fps'));
    const { size, frameRate } = getDeviceDriver('darwin').chooseMode(listed, requested);
    expect(size && `${size.width}x${size.height}@${frameRate}`).toBe(expected);
  });
});

it('reads the DirectShow listing of ffmpeg 4', () => {
  const lines = [
    'DirectShow video devices',
    ' "Lid"',
    '    Alternative name "@lid"',
    'DirectShow audio devices',
    ' "Microphone"',
  ];
  expect(getDeviceDriver('win32').parseListing(lines)).toEqual({
    cameras: [{ index: 0, name: 'Lid', id: '@lid' }],
    microphones: [{ index: 0, name: 'Microphone', id: 'Microphone' }],
  });
});

it('asks the real ffmpeg for its cameras', async () => {
  expect(await listCameras(quietOptions)).toBeInstanceOf(Array);
});
