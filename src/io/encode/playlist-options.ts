import { OptionError } from '../../support/errors.ts';
import { checkBoolean, checkNumber } from '../../support/options.ts';
import type { LiveOutput } from './address.ts';

interface PlaylistOptions {
  readonly realtime?: boolean;
  readonly renditions?: readonly number[];
}

/** Checks the options of `toVideo` that apply only to an HLS playlist. */
export function checkPlaylistOptions(
  { realtime, renditions }: PlaylistOptions,
  liveOutput: LiveOutput | undefined,
): PlaylistOptions {
  const isPlaylist = liveOutput?.kind === 'playlist';
  const expectedPlaylist = 'omitted unless the output is an HLS playlist (NAME.m3u8)';
  if (realtime !== undefined) checkBoolean('realtime', realtime);
  // An address is always written in real time, and a file never is.
  if (!isPlaylist && realtime === !liveOutput) throw new OptionError('realtime', expectedPlaylist, realtime);
  if (renditions === undefined) return { realtime };
  if (!Array.isArray(renditions) || renditions.length === 0)
    throw new OptionError('renditions', 'an array of sizes in pixels, such as [1080, 720]', renditions);
  if (!isPlaylist) throw new OptionError('renditions', expectedPlaylist, renditions);
  if (realtime) throw new OptionError('renditions', 'omitted when realtime is true', renditions);
  return {
    realtime,
    renditions: renditions.map((size: number) =>
      checkNumber('each of renditions', size, { min: 16, integer: true }),
    ),
  };
}
