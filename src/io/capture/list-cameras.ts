import { text } from 'node:stream/consumers';
import { checkOptionNames } from '../../support/options.ts';
import { chooseFfmpeg } from '../../ffmpeg/locate.ts';
import { FfmpegProcess } from '../../ffmpeg/process.ts';
import { checkFfmpegOptions, createWarn, type FfmpegOptions } from '../../ffmpeg/warnings.ts';
import { getDeviceDriver, type CameraDevice, type DeviceDriver, type DeviceListing } from './devices.ts';

/** A faulty driver can hang ffmpeg. */
const listTimeoutMs = 20_000;

/** The cameras that are attached to this machine, in the order of their indices. */
export async function listCameras(options: FfmpegOptions = {}): Promise<CameraDevice[]> {
  checkOptionNames('listCameras', options, ['ffmpegPath', 'onWarning']);
  const { path } = chooseFfmpeg(checkFfmpegOptions(options), createWarn(options));
  return (await listDevices(path, getDeviceDriver(process.platform))).cameras;
}

export async function listDevices(ffmpegPath: string, driver: DeviceDriver): Promise<DeviceListing> {
  return driver.parseListing(await readOutputLines(ffmpegPath, driver.listArguments));
}

/** The sizes, rates and formats that a device supports, in ffmpeg's notation. */
export async function listModes(ffmpegPath: string, driver: DeviceDriver, id: string): Promise<string[]> {
  const lines = await readOutputLines(ffmpegPath, driver.getModeListArguments(id));
  return [...new Set(lines.flatMap((line) => driver.modePattern.exec(line)?.[1].replace(/ +/g, ' ') ?? []))];
}

/** The exit code means nothing: ffmpeg ends most listings with a failure to open the input. */
async function readOutputLines(ffmpegPath: string, args: readonly string[]): Promise<string[]> {
  const logged: string[] = [];
  const ffmpeg = new FfmpegProcess(ffmpegPath, args, {
    stdout: 'pipe',
    signal: AbortSignal.timeout(listTimeoutMs),
    onLine: (line) => logged.push(line.text),
  });
  const printed = ffmpeg.stdout ? await text(ffmpeg.stdout).catch(() => '') : '';
  await ffmpeg.succeeded;
  const failure = ffmpeg.getAbnormalExitError('asking about cameras');
  if (failure) throw failure;
  return [...printed.split(/\r?\n/), ...logged];
}
