import { VideoError, type VideoErrorDetails } from '../support/video-error.ts';

/** The `code` of an error from Node's file or network functions, such as `ENOENT`. */
export function getSystemErrorCode(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error && typeof error.code === 'string' ? error.code : undefined;
}

/** The cause in a system error's message, without the code before it and the call after it. */
export function describeSystemError(error: unknown): string {
  const message = error instanceof Error ? error.message : String(error);
  return /^E[A-Z]+: ([^,]+)/.exec(message)?.[1] ?? message;
}

/** Converts a failure to open or read the input `name` to a VideoError. */
export function createReadError(name: string, cause: unknown): VideoError {
  if (cause instanceof VideoError) return cause;
  return ['ENOENT', 'ENOTDIR'].includes(getSystemErrorCode(cause) ?? '')
    ? new VideoError('not-found', `${name} does not exist.`, { cause })
    : new VideoError('unreadable', `Cannot read ${name}: ${describeSystemError(cause)}.`, { cause });
}

/** Converts a failure to create or write the output `name` to a VideoError. */
export function createWriteError(name: string, cause: unknown): VideoError {
  if (cause instanceof VideoError) return cause;
  const code = getSystemErrorCode(cause) ?? '';
  if (['ENOSPC', 'EDQUOT'].includes(code)) return createDiskFullError(name, { cause });
  const reasons: Partial<Record<string, string>> = {
    ENOENT: 'its directory does not exist. Create it first',
    EACCES: 'permission denied. Choose a directory that you can write to',
    EPERM: 'permission denied, or another program has it open. Close that, or choose another name',
    EBUSY: 'another program has it open. Close that, or choose another name',
    EROFS: 'the disk is read-only. Choose another directory',
    EPIPE: 'its reader closed it',
  };
  const reason = reasons[code] ?? describeSystemError(cause);
  return new VideoError('unwritable', `Cannot write ${name}: ${reason}.`, { cause });
}

export function createDiskFullError(name: string, details: VideoErrorDetails): VideoError {
  return new VideoError(
    'disk-full',
    `Cannot write ${name}: no space left on the device. Free some or choose another disk.`,
    details,
  );
}
