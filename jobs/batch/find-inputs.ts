import { createReadStream, existsSync, statSync } from 'node:fs';
import { basename, extname, join, relative, resolve, sep } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { loadGlobLibrary } from '../../src/files/glob-library.ts';
import { isSidecarOrSystemFile, formatNameList } from '../../src/files/skipped-files.ts';
import { globPaths, resolveLossyPath, toDisplayName, toSystemPath } from '../../src/files/path-encoding.ts';
import { isWithinDirectory } from './paths.ts';

/** A video, and its path relative to the directory or glob that matched it. */
interface FoundInput {
  readonly input: string;
  readonly name: string;
}

/** Receives a message that lists the files skipped in a directory. */
export type SkipCallback = (directory: string, message: string) => void;

const commonExtensions =
  /\.(mp4|m4v|mov|qt|mkv|webm|avi|wmv|asf|flv|f4v|mpe?g|m2v|vob|m?ts|m2ts|mxf|3gp|3g2|ogv|dv|gif|y4m|ivf|nut|h26[45]|hevc)$/i;
/** Formats of camcorders, TV recorders and legacy software. */
const rareExtensions =
  /\.(tod|m2t|m2p|mpe|mpv|m1v|mp2v|mpeg[24]|vro|evo|trp|tp|wtv|dvr-ms|dav|dif|mqv|3gpp2?|divx|ogm|rm|rmvb|mjpe?g|26[45]|insv|360)$/i;
/**
 * Other programs use these extensions too, so the file must have the signature of an MPEG program stream or a Video CD.
 */
const ambiguousExtensions = /\.(mod|dat)$/i;
const mpegSignature = /^(000001ba|52494646.{8}43445841)/;

const compareNaturally = new Intl.Collator('en', { numeric: true }).compare;

/** Expands files, directories and globs to videos. A name that matches none is kept, so that it fails as a job. */
export async function findInputs(
  names: readonly string[],
  outDir: string,
  onSkipped?: SkipCallback,
): Promise<FoundInput[]> {
  const found = new Map<string, FoundInput>();
  const scans: DirectoryScan[] = [];
  for (const name of names.flatMap(resolveLossyPath)) {
    const scan = await expandInput(name, outDir);
    const literalInput = { input: resolve(name), name: toDisplayName(basename(resolve(name))) };
    for (const match of scan?.videos.length ? scan.videos : [literalInput]) {
      if (!found.has(match.input)) found.set(match.input, match);
    }
    if (scan) scans.push(scan);
  }
  for (const { directory, others, unreadable } of scans) {
    const skipped = others.filter((name) => !found.has(join(directory, name)));
    if (skipped.length > 0) {
      const remedy = 'To have a file tried, give its own name.';
      onSkipped?.(
        directory,
        `Skipped what is not a video of a known kind: ${formatNameList(skipped)}. ${remedy}`,
      );
    }
    if (unreadable.length > 0)
      onSkipped?.(directory, `Skipped what cannot be opened: ${formatNameList(unreadable)}.`);
  }
  return [...found.values()];
}

/** The contents of a directory. The names are relative to it. */
interface DirectoryScan {
  readonly directory: string;
  readonly videos: readonly FoundInput[];
  readonly others: readonly string[];
  readonly unreadable: readonly string[];
}

async function expandInput(name: string, outDir: string): Promise<DirectoryScan | undefined> {
  if (existsSync(toSystemPath(name)))
    return statSync(toSystemPath(name)).isDirectory()
      ? scanDirectory(resolve(name), '**/*', outDir)
      : undefined;
  const parts = name.replaceAll(sep, '/').split('/');
  // An existing directory is taken literally, even if its name contains glob characters.
  const isPattern = (part: string, index: number): boolean =>
    part !== '' &&
    loadGlobLibrary().isDynamicPattern(part) &&
    !existsSync(parts.slice(0, index + 1).join('/'));
  const firstPatternIndex = parts.findIndex(isPattern);
  if (firstPatternIndex < 0) return undefined;
  return scanDirectory(
    resolve([...parts.slice(0, firstPatternIndex), '.'].join('/')),
    parts.slice(firstPatternIndex).join('/'),
    outDir,
  );
}

async function scanDirectory(directory: string, pattern: string, outDir: string): Promise<DirectoryScan> {
  const hasExplicitExtension = !pattern.endsWith('*');
  const isPreviousOutput = (name: string): boolean =>
    !isWithinDirectory(outDir, directory) && isWithinDirectory(outDir, join(directory, name));
  const unreadable: string[] = [];
  const options = { cwd: directory, onlyFiles: hasExplicitExtension || pattern.includes('**') };
  const matches = await globPaths(pattern, options, (path) =>
    unreadable.push(relative(directory, path) || '.'),
  );
  const names = matches.filter((name) => !isPreviousOutput(name)).sort(compareNaturally);
  const videos = new Set<string>();
  for (const name of names)
    if (hasExplicitExtension || (await isVideo(join(directory, name)))) videos.add(name);
  return {
    directory,
    videos: assignOutputNames([...videos]).map(({ name, output }) => ({
      input: join(directory, name),
      name: output,
    })),
    others: names.filter((name) => !videos.has(name) && !isSidecarOrSystemFile(name)),
    unreadable: unreadable
      .filter((name) => name === '.' || !isSidecarOrSystemFile(name))
      .sort(compareNaturally),
  };
}

async function isVideo(path: string): Promise<boolean> {
  if (!ambiguousExtensions.test(path)) return commonExtensions.test(path) || rareExtensions.test(path);
  // An unreadable file fails as a job, which reports the cause.
  const header = await buffer(createReadStream(toSystemPath(path), { end: 11 })).catch(() => undefined);
  return !header || mpegSignature.test(header.toString('hex'));
}

/** A camcorder's file often has a converted copy beside it. Its output is then `a.MOD.mp4`, so that both have one. */
function assignOutputNames(names: readonly string[]): { name: string; output: string }[] {
  const getStem = (name: string): string => name.slice(0, -extname(name).length);
  const usedStems = new Set(names.filter((name) => commonExtensions.test(name)).map(getStem));
  return names.map((name) => {
    const hasStemCollision =
      (rareExtensions.test(name) || ambiguousExtensions.test(name)) && usedStems.has(getStem(name));
    return { name, output: toDisplayName(hasStemCollision ? `${name}.mp4` : name) };
  });
}
