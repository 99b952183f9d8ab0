/** Every difference between ffmpeg versions that decides what rxframes does. No other module compares versions. */
import type { FfmpegBuild } from './build-cache.ts';

/** libavformat's version at each release, as in {@link FfmpegBuild.formatVersion}. */
const releases = {
  '5.1': 59_027_100,
  '6.0': 60_003_100,
  '7.0': 61_001_100,
  '7.1': 61_007_100,
  '9.0': 63_000_100,
  '9.0.2': 63_001_102,
} as const;

type Release = keyof typeof releases;

/** The builds from release `since`, inclusive, to release `before`, exclusive. */
interface ReleaseRange {
  readonly since?: Release;
  readonly before?: Release;
}

const quirks = {
  /** It has `-vsync` instead of `-fps_mode`. */
  lacksFpsMode: { before: '5.1' },
  /** The edit list of an MP4 that it writes is too short, so that players skip the last frame. */
  writesShortEditList: { before: '5.1' },
  /** Its bitstream filter `setts` is missing, or has no option `duration`. */
  cannotSetPacketDuration: { before: '5.1' },
  /** Its Matroska muxer stores no duration for a single video frame. */
  omitsMatroskaFrameDuration: { before: '7.0' },
  /** The duration that it logs for an MP4 includes a late start. */
  logsMp4EndTimeAsDuration: { before: '6.0' },
  /** Its `metadata` filter cannot write each frame's metadata at once. */
  buffersFrameMetadata: { before: '5.1' },
  /** Its `scale` filter truncates `param0` and `param1` to integers. */
  truncatesScalerParameters: { before: '7.0' },
  /** It verifies TLS certificates unless told otherwise. */
  verifiesCertificates: { since: '9.0' },
  /** It stops decoding a live source's video while the audio pauses. */
  freezesWhenAudioPauses: { since: '9.0', before: '9.0.2' },
  /** A second input needs a larger `-thread_queue_size`. From 9.1 on, that is an error for an input. */
  hasSmallInputQueue: { before: '9.0' },
  /** Its header gives the container's colour tags, even if the decoder takes others from the bitstream. */
  logsContainerColorTags: { since: '7.1' },
  /** It logs no colour matrix for an output in a `yuvj` pixel format. */
  omitsFullRangeMatrix: { since: '7.0' },
  /** It cannot decode PCM in MP4 (`ipcm`, `fpcm`), among others. */
  lacksRecentAudioCodecs: { before: '5.1' },
  /** It copies the audio that an MP4's edit list hides as a Matroska CodecDelay, so that players trim it twice. */
  copiesEditListAsCodecDelay: { since: '7.1' },
  /** Its bitstream filters cannot drop a packet by time, or set its duration. */
  lacksPacketExpressions: { before: '5.1' },
} as const satisfies Record<string, ReleaseRange>;

/** A behaviour that only some versions of ffmpeg have. */
export type Quirk = keyof typeof quirks;

/** Whether `build` has `quirk`. An unknown build is taken to be the latest. */
export function hasQuirk(build: Pick<FfmpegBuild, 'formatVersion'> | undefined, quirk: Quirk): boolean {
  const { since, before }: ReleaseRange = quirks[quirk];
  const version = build?.formatVersion ?? Infinity;
  return (!since || version >= releases[since]) && (!before || version < releases[before]);
}

/** Output options that keep every frame, at its own time in units of `timeBase`. */
export function getPassthroughOptions(build: FfmpegBuild | undefined, timeBase: string): string[] {
  const option = hasQuirk(build, 'lacksFpsMode') ? '-vsync' : '-fps_mode:v';
  return [option, 'passthrough', '-enc_time_base:v', timeBase];
}
