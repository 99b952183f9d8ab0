import { readFileSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { createReadError } from '../../files/errors.ts';
import { withFileReader, type RandomAccessReader } from '../../containers/file-structure.ts';
import type { MediaInput } from '../../ffmpeg/input/media-input.ts';
import { createScratchDirectory } from './scratch-directory.ts';

const endListTag = '#EXT-X-ENDLIST';

/** The text of a local HLS playlist. Undefined for any other file. */
function readPlaylist(path: string): string | undefined {
  return withFileReader(path, isPlaylist) ? readFileSync(path, 'utf8') : undefined;
}

function isPlaylist(file: RandomAccessReader): boolean {
  return file.read(0, 7).toString('latin1') === '#EXTM3U';
}

/** Replaces each local URI in the playlist at `path`. */
function mapLocalUris(text: string, path: string, replace: (path: string) => string): string {
  return text.replace(/(?<=URI=")[^"]+|^[^#\s][^\r\n]*/gm, (uri) =>
    /^[a-z][a-z\d+.-]+:/i.test(uri) ? uri : replace(resolve(dirname(path), uri.trim())),
  );
}

/** The text of each media playlist, by path: the file itself, or the variants of a master playlist. */
function readMediaPlaylists(path: string): Map<string, string> {
  const text = readPlaylist(path);
  if (!text?.includes('#EXT-X-STREAM-INF')) return new Map(text?.includes('#EXTINF') ? [[path, text]] : []);
  const playlists = new Map<string, string>();
  mapLocalUris(text, path, (variant) => {
    try {
      playlists.set(variant, readPlaylist(variant) ?? endListTag);
    } catch {
      // ffmpeg reads the other variants, or reports this one.
    }
    return variant;
  });
  return playlists;
}

/** Whether a local playlist has an EXT-X-DISCONTINUITY tag. */
export function hasPlaylistDiscontinuity(path: string): boolean {
  try {
    return [...readMediaPlaylists(path).values()].some((text) => /^#EXT-X-DISCONTINUITY\s*$/m.test(text));
  } catch {
    // It has been moved, and decoding from the start is always right.
    return true;
  }
}

/**
 * ffmpeg treats a playlist without EXT-X-ENDLIST as live: it starts near the end and waits for more segments. So it is
 * given a copy with that tag. Any other input is returned unchanged.
 */
export function terminatePlaylist(input: MediaInput): MediaInput {
  const { file, name } = input;
  if (!file || !isPlaylist(file.createReader())) return input;
  const { path } = file;
  try {
    const unterminated = [...readMediaPlaylists(path)].filter(([, text]) => !text.includes(endListTag));
    if (unterminated.length === 0) return input;
    const directory = createScratchDirectory(name);
    const copies = new Map<string, string>();
    const writeCopy = (original: string, text: string): string => {
      const copyPath = join(directory.path, `${copies.size}.m3u8`);
      writeFileSync(
        copyPath,
        mapLocalUris(text, original, (uri) => copies.get(uri) ?? uri),
      );
      copies.set(original, copyPath);
      return copyPath;
    };
    for (const [original, text] of unterminated) writeCopy(original, `${text}\n${endListTag}\n`);
    const url = `file:${copies.get(path) ?? writeCopy(path, readFileSync(path, 'utf8'))}`;
    const close = (): void => {
      input.close?.();
      directory.remove();
    };
    // A recorder rewrites its playlist, which does not affect the copy.
    return { ...input, url, close, getReadError: undefined };
  } catch (error) {
    throw createReadError(name, error);
  }
}
