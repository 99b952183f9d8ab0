// Decides whether a video may be split. Every run of `enhance` loads this file, and the rest only if it splits.
import { existsSync, rmSync, statSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { extname } from 'node:path';
import { toSystemPath } from '../../../src/files/path-encoding.ts';
import { getEnabledEffects, getSwitchName } from '../../effects/list.ts';
import { encodingSettings } from '../../settings/encoding.ts';
import { getFlag } from '../../settings/setting.ts';
import { isNetworkUrl } from '../../video-io.ts';
import type { JobSettings } from '../options.ts';

/** A video to enhance in segments. */
export interface SplitJob {
  readonly input: string;
  readonly settings: JobSettings;
  readonly output: string;
  /** Holds the finished segments until the output is complete. */
  readonly segmentDirectory: string;
}

const joinableContainers = /^(mp4|m4v|mov|mkv|webm|m?ts|m2ts)$/i;
/** Hardware encoders are left out, since they limit the number of sessions. */
const joinableCodecs = /^(h264|hevc|vp9|av1|prores|dnxhd|ffv1|lib(x26[45]|vpx-vp9|svtav1|aom-av1))$/;
/** They apply to the whole video, or may: a rate control's budget, a grid of key frames, and raw options such as `pass`. */
const wholeVideoSettings = ['bitrate', 'keyframeInterval', 'encoderOptions'] as const;

/** A serial job keeps at least this many cores busy, with its decoder and encoder. */
export const coresPerJob = 2;
/** A smaller file is most likely too short to split, and is not probed. */
const minDefaultInputBytes = 2 ** 20;

/** Why the job must run serially, as a clause. Undefined if it may be split. */
export function findSplitObstacle({ input, settings, output }: SplitJob): string | undefined {
  const { enhance = {}, encoding = {} } = settings;
  if (getFileSize(input) === undefined) return 'the input is not a regular file';
  const isFileOutput = output !== '-' && !isNetworkUrl(output) && !/[\\/]$|\.m3u8$/i.test(output);
  if (!isFileOutput || !joinableContainers.test(getExtension({ settings, output })))
    return 'the output is not an MP4, MOV, MKV, WebM or TS file';
  if (!joinableCodecs.test(encoding.codec ?? 'h264')) return `the codec is ${encoding.codec ?? ''}`;
  const effect = getEnabledEffects(enhance).find((candidate) => !candidate.split?.({ ...enhance }));
  const flag =
    (effect && getFlag(getSwitchName(effect), effect.settings[getSwitchName(effect)])) ??
    wholeVideoSettings
      .flatMap((name) => (encoding[name] ? getFlag(name, encodingSettings[name]) : []))
      .at(0) ??
    (settings.input?.inputOptions && '--input-option');
  return flag && `${flag} with these settings needs the whole video`;
}

/** Whether a job without `--jobs` is worth probing, or has segments to resume from. */
export function maySplitByDefault({ input, segmentDirectory }: SplitJob): boolean {
  const hasSpareCores = availableParallelism() >= 2 * coresPerJob;
  return (hasSpareCores && (getFileSize(input) ?? 0) >= minDefaultInputBytes) || existsSync(segmentDirectory);
}

/** The extension of the output's container, without its dot. */
export function getExtension({ settings, output }: Pick<SplitJob, 'settings' | 'output'>): string {
  return settings.encoding?.container ?? extname(output).slice(1);
}

/** Removes all segments for the job's output, whatever their input and settings. */
export function removeSegments({ segmentDirectory }: Pick<SplitJob, 'segmentDirectory'>): void {
  try {
    rmSync(segmentDirectory, { recursive: true, force: true, maxRetries: 5 });
  } catch {
    // They belong to another account, or the name is too long to exist.
  }
}

/** Undefined unless `path` is a regular file. */
export function getFileSize(path: string): number | undefined {
  try {
    const stats = statSync(toSystemPath(path));
    return stats.isFile() && path !== '-' ? stats.size : undefined;
  } catch {
    return undefined;
  }
}
