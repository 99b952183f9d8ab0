import { chmodSync, chownSync, readdirSync, statSync, type Stats } from 'node:fs';
import { join } from 'node:path';

const permissionBits = 0o777;
const groupBits = 0o070;

/**
 * Gives the new file `path` the mode, group and, if permitted, owner of `replacedPath`. Does nothing unless both are
 * files or both are directories. Call it while `path` is still in its private staging directory.
 */
export function copyPermissions(replacedPath: string, path: string): void {
  const replaced = tryCall(() => statSync(replacedPath));
  if (replaced?.isDirectory() !== statSync(path).isDirectory()) return;
  // Only root can change the owner. FAT and some network file systems have neither owners nor modes.
  tryCall(() => chownSync(path, -1, replaced.gid));
  tryCall(() => chmodSync(path, computeMode(replaced, statSync(path).gid)));
  tryCall(() => chownSync(path, replaced.uid, -1));
}

/** {@link copyPermissions} for all entries of a directory. An entry with a new name copies a replaced sibling. */
export function copyEntryPermissions(replacedDirectory: string, directory: string): void {
  const replacedEntries = tryCall(() => readdirSync(replacedDirectory, { withFileTypes: true }));
  if (!replacedEntries) return;
  const replacedNames = new Set(replacedEntries.map(({ name }) => name));
  const sibling = replacedEntries.find((entry) => entry.isFile() && !entry.name.startsWith('.'));
  for (const entry of readdirSync(directory, { withFileTypes: true })) {
    const replacedName = replacedNames.has(entry.name) ? entry.name : (sibling?.name ?? entry.name);
    const paths = [join(replacedDirectory, replacedName), join(directory, entry.name)] as const;
    if (entry.isDirectory()) copyEntryPermissions(...paths);
    copyPermissions(...paths);
  }
}

/** A group other than that of the replaced file gets no more access than everyone else. */
function computeMode({ mode, gid }: Stats, newGid: number): number {
  const deniedBits = newGid === gid ? 0 : groupBits & ~(mode << 3);
  return mode & permissionBits & ~deniedBits;
}

function tryCall<Result>(operation: () => Result): Result | undefined {
  try {
    return operation();
  } catch {
    return undefined;
  }
}
