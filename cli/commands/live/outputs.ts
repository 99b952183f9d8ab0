import { RxFramesError, sideBySide, type Frame } from 'rxframes';
import { catchError, connect, EMPTY, ignoreElements, map, merge, tap, type Observable } from 'rxjs';
import { effectSettings } from '../../../jobs/effects/list.ts';
import { getInputFiles } from '../../../jobs/settings/setting.ts';
import type { LiveFlags } from './flags.ts';
import { trackingSettings } from '../../../jobs/settings/tracking.ts';
import { UsageError } from '../../../jobs/failure.ts';
import { checkOutputPath, checkOutputsDistinct } from '../../../src/files/atomic-commit.ts';
import { printWarning } from '../../support/terminal.ts';
import { isNetworkUrl, writeVideo } from '../../../jobs/video-io.ts';
import { exitWhenStdoutCloses } from '../../../jobs/standard-output.ts';
import { TrackOutputs } from '../../../jobs/track/outputs.ts';
import { isTracked, type LivePipeline, type ProcessedFrame } from './pipeline.ts';

/** Validates the output paths before the camera is opened, and exits with stdout if that is the only output. */
export function prepareLiveOutputs(sourceName: string, flags: LiveFlags): void {
  const { output, poses, tum, ply, overlay, report, overwrite } = flags;
  if (flags.compare && output === undefined)
    throw new UsageError('--compare has no effect without --output.');
  if (output?.endsWith('.jsonl'))
    throw new UsageError('--output records video. For JSON lines, use --poses.');
  const videos = [output, overlay].filter((name) => name === undefined || !isNetworkUrl(name));
  const names = [...videos, poses, tum, ply, report];
  checkOutputsDistinct(names);
  exitWhenStdoutCloses([output, overlay, poses, tum, ply, report]);
  const inputs = [sourceName, ...getInputFiles({ ...effectSettings, ...trackingSettings }, flags)];
  for (const name of names) if (name !== undefined) checkOutputPath(name, { overwrite, inputs });
}

interface LiveOutputContext {
  readonly name: string;
  readonly pipeline: LivePipeline;
  readonly flags: LiveFlags;
}

/** Writes `frames` to all outputs that the flags specify, until completion. Resolves to the output paths. */
export async function writeOutputs(
  frames: Observable<ProcessedFrame>,
  context: LiveOutputContext,
): Promise<string[]> {
  const { name, pipeline, flags } = context;
  const trackOutputs = new TrackOutputs(
    { ...flags, output: flags.poses },
    { title: name, targets: pipeline.targets, inputs: [], onWarning: printWarning },
  );
  try {
    const videos = await recordVideos(
      frames.pipe(tap((frame) => isTracked(frame) && trackOutputs.add(frame))),
      context,
    );
    return trackOutputs.frameCount > 0 ? [...videos, ...trackOutputs.finish()] : videos;
  } catch (error) {
    // A live capture cannot be repeated, so partial outputs are kept after any failure.
    for (const path of trackOutputs.frameCount > 0 ? trackOutputs.finish({ partial: true }) : []) {
      printWarning(`The first ${trackOutputs.frameCount} frames are in ${path}`);
    }
    throw error;
  } finally {
    trackOutputs.discard();
  }
}

async function recordVideos(
  frames: Observable<ProcessedFrame>,
  { pipeline, flags }: LiveOutputContext,
): Promise<string[]> {
  const composeOutputFrame = (frame: ProcessedFrame): Frame =>
    flags.compare ? sideBySide(frame.original, frame) : frame;
  // Here `--loop` repeats the source, not a GIF.
  const encoding = { ...flags, loop: undefined };
  const videos = [
    { name: flags.output, renderFrame: composeOutputFrame },
    { name: flags.overlay, renderFrame: pipeline.renderOverlay },
  ].flatMap(({ name, renderFrame }) =>
    name === undefined
      ? []
      : [{ renderFrame, sink: writeVideo(name, encoding, { onWarning: printWarning }) }],
  );
  const paths: string[] = [];
  const failures: unknown[] = [];

  // When the source is lost, each sink finalizes its partial output and then errors. The first error must not
  // unsubscribe the other sink.
  const deferSourceError = (error: unknown): Observable<never> => {
    if (!(error instanceof RxFramesError) || !['disconnected', 'truncated'].includes(error.code as string))
      throw error;
    failures.push(error);
    return EMPTY;
  };
  const writeToSinks = connect((shared: Observable<ProcessedFrame>) =>
    merge(
      ...videos.map(({ renderFrame, sink }) =>
        shared.pipe(map(renderFrame), sink, catchError(deferSourceError)),
      ),
    ),
  );
  await (videos.length > 0 ? frames.pipe(writeToSinks) : frames.pipe(ignoreElements())).forEach(
    ({ path }) => {
      if (path !== null) paths.push(path);
    },
  );
  if (failures.length > 0) throw failures[0];
  return paths;
}
