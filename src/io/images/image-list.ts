import { basename, dirname, extname, join, relative, resolve, sep } from 'node:path';
import { isSidecarOrSystemFile } from '../../files/skipped-files.ts';
import { globPaths, listDirectory } from '../../files/path-encoding.ts';
import { parseNumberedName } from '../../files/numbered-names.ts';

/** The contents of a directory or the matches of a pattern, unordered. */
export interface ImageListing {
  readonly paths: readonly string[];
  /** The names of the non-image entries, except sidecar and system files. Directory names end in `/`. */
  readonly otherFiles: readonly string[];
  /** The HEIC and AVIF files that have a copy in another format next to them, which is read instead. */
  readonly duplicates: readonly string[];
}

const commonExtension = /\.(jpe?g|jpe|jfif|png|bmp|tiff?|webp|p[bgpn]m|dpx|exr|jp2|tga)$/i;
const heifExtension = /\.(hei[cf]|hif|avif)$/i;

export function hasImageExtension(name: string): boolean {
  return commonExtension.test(name) || heifExtension.test(name);
}

/** Lists the images in a directory, without hidden files such as the `._name.jpg` that macOS writes to memory cards. */
export async function listImagesInDirectory(directory: string): Promise<ImageListing> {
  const entries = (await listDirectory(directory)).filter(({ name }) => !name.startsWith('.'));
  return classifyFiles(
    directory,
    entries.map((entry) => entry.name + (entry.isDirectory() ? '/' : '')),
  );
}

/** Lists the images that match a numbered pattern or a glob. Undefined if `pattern` is neither. */
export async function listImagesByPattern(pattern: string): Promise<ImageListing | undefined> {
  const numbered = parseNumberedName(basename(pattern));
  if (numbered) {
    const directory = dirname(resolve(pattern));
    const entries = await listDirectory(directory);
    const files = entries.filter((entry) => !entry.isDirectory() && numbered.matches(entry.name));
    return { paths: files.map(({ name }) => join(directory, name)), otherFiles: [], duplicates: [] };
  }
  if (!/[*?]/.test(pattern) && !(/[[{]/.test(pattern) && hasImageExtension(pattern))) return undefined;

  // Only the part from the first wildcard on is a glob: the directories before it may have brackets in their names.
  const parts = pattern.split(sep === '/' ? '/' : /[\\/]/);
  const wildcardIndex = parts.findIndex((part) => /[*?]/.test(part));
  const globStartIndex = wildcardIndex < 0 ? parts.length - 1 : wildcardIndex;
  const cwd = resolve([...parts.slice(0, globStartIndex), '.'].join(sep));
  const glob = parts.slice(globStartIndex).join('/').replace(/[()]/g, '\\$&');
  const unreadable: string[] = [];
  const onUnreadable = (path: string): number => unreadable.push(relative(cwd, path));
  const listing = classifyFiles(
    cwd,
    await globPaths(glob, { cwd, onlyFiles: glob.includes('**') }, onUnreadable),
  );
  return {
    ...listing,
    otherFiles: [...listing.otherFiles, ...unreadable.filter((name) => !isSidecarOrSystemFile(name))],
  };
}

/** Like {@link listImagesByPattern}, but returns only the paths. */
export async function findImagePaths(pattern: string): Promise<readonly string[] | undefined> {
  return (await listImagesByPattern(pattern))?.paths;
}

function classifyFiles(directory: string, names: readonly string[]): ImageListing {
  const getStem = (name: string): string => name.slice(0, -extname(name).length);
  const commonFormatStems = new Set(names.filter((name) => commonExtension.test(name)).map(getStem));
  const isDuplicate = (name: string): boolean =>
    heifExtension.test(name) && commonFormatStems.has(getStem(name));
  return {
    paths: names
      .filter((name) => hasImageExtension(name) && !isDuplicate(name))
      .map((name) => join(directory, name)),
    otherFiles: names.filter((name) => !hasImageExtension(name) && !isSidecarOrSystemFile(name)).sort(),
    duplicates: names.filter(isDuplicate).sort(),
  };
}
