/**
 * Camera input cannot be read again. So it is not staged in a temporary directory, but written beside its final name as
 * `NAME.partial.EXT`, in a form that stays playable after a crash.
 */
import { closeSync, existsSync, openSync, rmSync, statSync } from 'node:fs';
import { getSystemErrorCode } from '../../files/errors.ts';
import { isMp4, buildMuxerOptions, type Container } from '../../containers/containers.ts';
import { findPartialPath } from '../../files/atomic-commit.ts';

/** The maximum duration of video that the muxer buffers. */
const maxFragmentMs = 500;

/** Whether a file of this kind plays without the index that is written last. */
export function isCrashSafe(container: Container): boolean {
  return isMp4(container) || ['mkv', 'webm', 'ts', 'flv', 'nut'].includes(container.name);
}

/** Replaces the muxer's default options, so that frames reach the disk soon after they are written. */
export function buildRecordingOptions(container: Container): string[] {
  const fragments = isMp4(container)
    ? ['-frag_duration', String(1000 * maxFragmentMs)]
    : ['mkv', 'webm'].includes(container.name)
      ? ['-cluster_time_limit', String(maxFragmentMs)]
      : [];
  // The file that -y replaces is the empty one which reserves the name.
  return ['-y', ...fragments, '-flush_packets', '1', ...buildMuxerOptions(container, 'stream')];
}

/** Creates an empty file under the first partial name of `path` that is free, and returns that name. */
export function reserveRecording(path: string): string {
  return findPartialPath(path, (candidate) => {
    try {
      // The file that it will replace may be private. Its permissions are copied at the commit.
      closeSync(openSync(candidate, 'wx', existsSync(path) ? 0o600 : 0o666));
      return false;
    } catch (error) {
      if (getSystemErrorCode(error) === 'EEXIST') return true;
      throw error;
    }
  });
}

export function removeIfEmpty(path: string): void {
  if (statSync(path, { throwIfNoEntry: false })?.size === 0) rmSync(path, { force: true });
}
