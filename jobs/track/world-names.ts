import { existsSync, readdirSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import type { JobWarningHandler } from './scene-warnings.ts';

const placeholder = '%d';

/**
 * The name of an output whose format supports only one coordinate frame. It receives the longest world or, if the name
 * contains `%d`, each world gets its own output.
 */
export class WorldNames {
  readonly name: string;
  readonly isPattern: boolean;

  constructor(name: string) {
    this.name = name;
    this.isPattern = basename(name).includes(placeholder);
  }

  getPath(number: number | string): string {
    if (!this.isPattern) return this.name;
    return join(dirname(this.name), basename(this.name).replace(placeholder, String(number)));
  }

  /** The paths in the directory that may match the pattern for some world number. */
  findExistingPaths(): string[] {
    const [directory, pattern] = [dirname(this.name), basename(this.name)];
    const start = pattern.indexOf(placeholder);
    const extractNumber = (entry: string): string =>
      entry.slice(start, start + entry.length - pattern.length + placeholder.length);
    const numbers = this.isPattern && existsSync(directory) ? readdirSync(directory).map(extractNumber) : [];
    return numbers.filter((number) => /^\d+$/.test(number)).map((number) => this.getPath(number));
  }

  /** Takes the worlds in order of preference, and returns those to write. Warns if any are omitted. */
  selectWorlds<World extends { readonly number: number; readonly path: readonly unknown[] }>(
    worlds: readonly World[],
    { kind, onWarning }: { readonly kind: 'map' | 'target'; readonly onWarning: JobWarningHandler },
  ): World[] {
    if (this.isPattern || worlds.length <= 1) return [...worlds];
    const [first] = worlds;
    const poseCount = worlds.reduce((sum, { path }) => sum + path.length, 0);
    onWarning({
      code: 'several-coordinate-frames',
      message:
        `Each of the ${worlds.length} ${kind}s has its own coordinates, so ${this.name} holds only ${kind} ${first.number}, ` +
        `with ${first.path.length} of the ${poseCount} poses. Put %d in the name to get one for each.`,
    });
    return [first];
  }
}
