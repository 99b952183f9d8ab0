import { VideoError, type Frame } from 'rxframes';
import { lastValueFrom, map, type Observable } from 'rxjs';
import { untilAborted } from '../until-aborted.ts';
import { writeVideo } from '../video-io.ts';
import type { PreparedTrackJob, WrittenOutputs } from './job-context.ts';

/** The files that are written while the frames pass. */
interface StreamedOutputs {
  readonly frameCount: number;
  /** Commits the files and returns their paths. `partial` marks their names. */
  finish(options: { partial: boolean }): string[];
}

interface ResultStream<F> extends Pick<PreparedTrackJob, 'settings' | 'context'> {
  readonly outputs: StreamedOutputs;
  readonly drawOverlay: (frame: F) => Frame;
}

/** Consumes `frames`, which write to `outputs` as they pass. What was done is kept after an abort or a truncated input. */
export async function streamResults<F extends Frame>(
  frames: Observable<F>,
  stream: ResultStream<F>,
): Promise<WrittenOutputs> {
  const { outputs, context } = stream;
  const { signal, onWarning } = context;
  const finishOutputs = (partial: boolean): string[] =>
    outputs.frameCount > 0 ? outputs.finish({ partial }) : [];
  const keepPartialOutputs = (error: unknown): never => {
    const shouldKeepOutputs =
      error instanceof VideoError && (error.code === 'truncated' || error.partialPath !== undefined);
    for (const path of shouldKeepOutputs ? finishOutputs(true) : [])
      onWarning({ code: 'partial', message: `The first ${outputs.frameCount} frames are in ${path}` });
    throw error;
  };
  const overlayPath = signal?.aborted ? null : await consumeFrames(frames, stream).catch(keepPartialOutputs);
  const partial = signal?.aborted ?? false;
  return { files: [...finishOutputs(partial), ...(overlayPath ? [overlayPath] : [])], partial };
}

/** Consumes `frames` until completion or abort. Returns the overlay's path, if a file was written. */
async function consumeFrames<F extends Frame>(
  frames: Observable<F>,
  { drawOverlay, settings, context }: ResultStream<F>,
): Promise<string | null> {
  if (settings.overlay === undefined) {
    await frames.pipe(untilAborted(context.signal)).forEach(() => undefined);
    return null;
  }
  const drawn = frames.pipe(map((frame) => drawOverlay(frame)));
  return (await lastValueFrom(drawn.pipe(writeVideo(settings.overlay, settings, context)))).path;
}
