/**
 * On Linux a file's name is any bytes, and old disks hold names that are not UTF-8. Node turns such bytes into
 * U+FFFD, and then cannot find the file. Here each is kept as a lone surrogate, as in Python (PEP 383), so that a
 * path stays a string, and survives JSON.
 */
import { isUtf8 } from 'node:buffer';
import { existsSync, readdirSync, realpathSync, symlinkSync, type Dirent } from 'node:fs';
import { readdir, stat } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { callbackify } from 'node:util';
import type { GlobOptions } from 'tinyglobby';
import { loadGlobLibrary } from './glob-library.ts';
import { createTemporaryDirectory } from './exit-cleanup.ts';

const replacementCharacter = '\ufffd';
const escapeBase = 0xdc00;
const escapedBytePattern = /([\udc80-\udcff])/gu;

function decodeFileName(bytes: Buffer): string {
  if (isUtf8(bytes)) return bytes.toString();
  return String.fromCharCode(...Array.from(bytes, (byte) => (byte < 0x80 ? byte : escapeBase + byte)));
}

/** `path` as the functions of `node:fs` take it. */
export function toSystemPath(path: string): string | Buffer {
  const parts = path.split(escapedBytePattern);
  if (parts.length === 1 || process.platform === 'win32') return path;
  return Buffer.concat(
    parts.map((part, index) => (index % 2 ? Buffer.of(part.charCodeAt(0) - escapeBase) : Buffer.from(part))),
  );
}

/** `realpathSync` for a path, or a link's target, that need not be UTF-8. */
export function getRealPath(path: string): string {
  const components = realpathSync.native(toSystemPath(path), 'latin1').split('/');
  return components.map((component) => decodeFileName(Buffer.from(component, 'latin1'))).join('/');
}

/** A name for messages and new files, in which bytes that are not UTF-8 are decoded as Latin-1. */
export function toDisplayName(name: string): string {
  return name.replace(escapedBytePattern, (escaped) =>
    String.fromCharCode(escaped.charCodeAt(0) - escapeBase),
  );
}

/** The files that a lossily decoded path (with U+FFFD, as from the command line) may refer to. Otherwise `[path]`. */
export function resolveLossyPath(path: string): string[] {
  if (!path.includes(replacementCharacter) || existsSync(toSystemPath(path))) return [path];
  const matches = resolveLossyPath(dirname(path)).flatMap((directory) => {
    try {
      return readdirSync(toSystemPath(directory), 'buffer')
        .filter((bytes) => bytes.toString() === basename(path))
        .map((bytes) => join(directory, decodeFileName(bytes)));
    } catch {
      return [];
    }
  });
  return matches.length > 0 ? matches : [path];
}

export async function listDirectory(directory: string): Promise<Dirent[]> {
  const entries = await readdir(toSystemPath(directory), { withFileTypes: true, encoding: 'buffer' });
  return entries.map(
    (entry) => Object.assign(entry, { name: decodeFileName(entry.name) }) as unknown as Dirent,
  );
}

/** Expands a glob. Unreadable directories and dangling links that it encounters are passed to `onUnreadable`. */
export async function globPaths(
  pattern: string,
  options: GlobOptions,
  onUnreadable: (path: string) => void,
): Promise<string[]> {
  const { glob } = loadGlobLibrary();
  const readEntries = async (directory: string): Promise<Dirent[]> => {
    const entries = await listDirectory(directory).catch(() => {
      if (existsSync(toSystemPath(directory))) onUnreadable(directory);
      return [];
    });
    const links = entries.filter((entry) => entry.isSymbolicLink()).map(({ name }) => join(directory, name));
    for (const link of links) if (!existsSync(toSystemPath(link))) onUnreadable(link);
    return entries;
  };
  const fs = {
    readdir: (directory: string, _: unknown, callback: (error: null, entries: Dirent[]) => void) =>
      void readEntries(directory).then((entries) => callback(null, entries)),
    realpath: callbackify((path: string) => Promise.try(getRealPath, path)),
    stat: callbackify((path: string) => stat(toSystemPath(path))),
  };
  return glob(pattern, { ...options, expandDirectories: false, fs: fs as unknown as GlobOptions['fs'] });
}

/**
 * A path that can be passed to a child process. Node passes only UTF-8, so other names get a temporary symbolic link.
 */
export function toSpawnablePath(path: string): { path: string; close?: () => void } {
  const target = toSystemPath(path);
  if (target === path) return { path };
  const directory = createTemporaryDirectory(tmpdir());
  const link = join(directory.path, basename(path).replace(escapedBytePattern, '_'));
  symlinkSync(target, link);
  return { path: link, close: () => directory.remove() };
}
