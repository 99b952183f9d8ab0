import { statSync, type Stats } from 'node:fs';
import { quoteName } from '../../support/quote-name.ts';
import { VideoError } from '../../support/video-error.ts';
import type { FfmpegEndpoint } from '../../ffmpeg/arguments.ts';
import { createNetworkInput, applyUserOptions, type MediaInput } from '../../ffmpeg/input/media-input.ts';
import { findImagePaths } from '../images/image-list.ts';
import type { WarningReporter } from '../../support/warnings.ts';
import { formatAddress, type CameraAddress } from './address.ts';
import { getDeviceDriver, type CameraDevice, type DeviceListing } from './devices.ts';
import { listDevices, listModes } from './list-cameras.ts';
import type { LiveSettings } from './options.ts';

/** The parameters of a capture. It is plain data, which can be sent to a thread. */
export interface CaptureJob {
  readonly address: CameraAddress;
  readonly settings: LiveSettings;
  readonly ffmpegPath: string;
  readonly platform: NodeJS.Platform;
}

/** A device or URL for ffmpeg to open. */
export interface LiveInput extends MediaInput {
  /** Present if the audio is a separate input. */
  readonly microphone?: FfmpegEndpoint;
  /** For a device, the modes that it offers. */
  listModes?(): Promise<string[]>;
}

/** Resolves the address to a live input, or else to the path of a file or image sequence. */
export async function locateSource(job: CaptureJob, warn: WarningReporter): Promise<LiveInput | string> {
  const { address, settings } = job;
  const path = address.kind === 'name' ? address.name : undefined;
  const stats = path === undefined ? undefined : tryStat(path);
  const isFile =
    path !== undefined && (stats ? !stats.isCharacterDevice() : (await findImagePaths(path))?.length);
  if (typeof settings.audio === 'string' && (isFile || address.kind === 'url')) {
    const message = `${quoteAddress(address)} is no device, so it cannot have a microphone. Ask for its own audio instead.`;
    throw new VideoError('unreadable', message);
  }
  if (isFile) return path;
  const input =
    address.kind === 'url'
      ? createStreamInput(address.url, quoteAddress(address), settings)
      : await createDeviceInput(job, stats && path);
  return applyUserOptions(input, settings, warn);
}

function createStreamInput(url: string, name: string, { rtspTransport, audio }: LiveSettings): LiveInput {
  const input = createNetworkInput(url, name);
  const options = /^rtsps?:/i.test(url)
    ? ['-rtsp_transport', rtspTransport, '-allowed_media_types', audio === false ? 'video' : 'video+audio']
    : // Many streams have no header to end the search for tracks, which would otherwise take five seconds.
      ['-analyzeduration', '1000000'];
  return { ...input, options: [...input.options, ...options] };
}

/** `path` is given if the address names a character device. */
async function createDeviceInput(job: CaptureJob, path: string | undefined): Promise<LiveInput> {
  const { address, settings, ffmpegPath } = job;
  const driver = getDeviceDriver(job.platform);
  const knownId = address.kind === 'index' ? driver.getDeviceId?.(address.index) : path;
  const listing = knownId === undefined ? await listDevices(ffmpegPath, driver) : undefined;
  const id = knownId ?? findDevice(address, listing).id;
  const microphone = settings.audio ? findMicrophone(settings.audio, listing) : undefined;
  const mode = driver.chooseMode?.(await listModes(ffmpegPath, driver, id), settings);
  return {
    ...driver.createInput(id, { ...settings, ...mode, microphone }),
    name: quoteAddress(address),
    listModes: () => listModes(ffmpegPath, driver, id),
  };
}

/** A screen is opened only by name, so that a wrong index cannot record it. */
function findDevice(
  address: CameraAddress,
  { cameras, screens = [] }: DeviceListing = { cameras: [] },
): CameraDevice {
  const device = [...cameras, ...(address.kind === 'name' ? screens : [])].find((other) =>
    matchesAddress(address, other),
  );
  if (device) return device;
  const missing =
    address.kind === 'name' ? `file or camera called ${quoteAddress(address)}` : quoteAddress(address);
  throw new VideoError('not-found', `There is no ${missing}. ${describeDevices(cameras)}`);
}

/** Returns its id. ALSA's names cannot all be listed, and are passed on as they are. */
function findMicrophone(requested: string | true, listing: DeviceListing | undefined): string {
  const microphones = listing?.microphones;
  if (!microphones) return requested === true ? 'default' : requested;
  if (requested === true && microphones.length > 0) return listing.defaultMicrophone ?? microphones[0].id;
  const found = microphones.find((other) => matchesAddress({ kind: 'name', name: String(requested) }, other));
  if (found) return found.id;
  const names = microphones.map(({ name }) => quoteName(name)).join(', ');
  const message = names
    ? `There is no microphone called ${quoteName(String(requested))}. There are: ${names}.`
    : 'No microphone is attached.';
  throw new VideoError('not-found', message);
}

function matchesAddress(address: CameraAddress, { index, name, id }: CameraDevice): boolean {
  if (address.kind !== 'name') return address.kind === 'index' && address.index === index;
  // "video=" is how ffmpeg's users know DirectShow names.
  const requested = address.name.replace(/^(video|audio)=/, '').toLowerCase();
  return requested === name.toLowerCase() || requested === id.toLowerCase();
}

function quoteAddress(address: CameraAddress): string {
  return address.kind === 'index' ? formatAddress(address) : quoteName(formatAddress(address));
}

function describeDevices(devices: readonly CameraDevice[]): string {
  if (devices.length === 0) return 'No camera is attached; a URL or a video file will do instead.';
  return `The cameras are: ${devices.map(({ index, name }) => `${index} ${quoteName(name)}`).join(', ')}.`;
}

function tryStat(path: string): Stats | undefined {
  try {
    return statSync(path);
  } catch {
    return undefined;
  }
}
