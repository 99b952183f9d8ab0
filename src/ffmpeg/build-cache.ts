/**
 * The builds that have run, by path. Spawning ffmpeg can take 100 ms, so each run's banner is cached to avoid a separate
 * query. Nothing is cached on disk, since a typical job learns all it needs from its decoder's banner.
 */
export const buildCache = new Map<string, FfmpegBuild>();

/** The build information in ffmpeg's start-up banner. */
export interface FfmpegBuild {
  /** Such as `7.0.2`, or `N-47683-g0e8eb07980` for a build between releases. */
  readonly version: string;
  /** libavformat's version, which orders all builds: 59.27.100 is 59_027_100. Only compatibility.ts compares it. */
  readonly formatVersion: number;
  /** The optional libraries that it was built with, such as `libx264`. */
  readonly libraries: ReadonlySet<string>;
}
