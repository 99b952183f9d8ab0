import { fromCamera, type LiveSource, type LiveStatus } from 'rxframes';
import { delay, first, identity, repeat, takeUntil, tap, type Observable } from 'rxjs';
import { getSourceOptions } from '../../../jobs/effects/lut.ts';
import { pickValues } from '../../../jobs/settings/setting.ts';
import { cameraSettings, type LiveFlags } from './flags.ts';
import { PipelineMonitor } from './pipeline-monitor.ts';
import { prepareLiveOutputs, writeOutputs } from './outputs.ts';
import { createPipeline } from './pipeline.ts';
import { PreviewEncoder } from './preview.ts';
import { servePage } from './server.ts';
import { describeFailure, UsageError } from '../../../jobs/failure.ts';
import { maskUrlSecrets } from '../../../src/support/quote-name.ts';
import { exitCodes } from '../../support/failure.ts';
import { untilAborted } from '../../../jobs/until-aborted.ts';
import { createInterruptSignal } from '../../support/interrupt.ts';
import { printMessage, printWarning } from '../../support/terminal.ts';

export async function run(sourceName: string, flags: LiveFlags): Promise<void> {
  const source = openSource(sourceName, flags);
  prepareLiveOutputs(sourceName, flags);
  const pipeline = await createPipeline(flags);
  const monitor = new PipelineMonitor(source.status, { isLooping: flags.loop });
  const preview = new PreviewEncoder(pipeline);
  const server = await servePage(
    { title: source.name, monitor, preview, controls: pipeline.controls },
    flags,
  );
  using signal = createInterruptSignal();
  source.status.subscribe(createConnectionLogger(source.name));
  printMessage(`Open ${server.url} to watch. Ctrl-C stops.`);

  const frames = source.pipe(
    flags.loop ? repeat() : identity,
    untilAborted(signal),
    flags.duration === undefined ? identity : takeUntil(createDurationTimer(source, flags.duration)),
    pipeline.operator,
    tap((frame) => {
      monitor.addFrame(frame);
      preview.offerFrame(frame);
    }),
  );
  try {
    const paths = await writeOutputs(frames, { name: source.name, pipeline, flags });
    for (const path of paths) printMessage(`Wrote ${path}`);
  } catch (error) {
    await server.close({ kind: 'failed', reason: maskUrlSecrets(describeFailure(error)) });
    throw error;
  }
  const { state, dropped } = monitor.getMetrics();
  await server.close({ kind: state === 'ended' ? 'ended' : 'stopped' });
  printMessage(`${monitor.frameCount} frames, ${dropped} dropped.`);
  // Ctrl-C is the normal way to end a live capture, so it counts as success.
  process.exitCode = exitCodes.success;
}

function openSource(name: string, flags: LiveFlags): LiveSource {
  if (name === '-') throw new UsageError('A live source cannot be stdin. Name a camera, a URL or a file.');
  const requestedAudio = flags.audio !== false && (flags.microphone ?? flags.audio);
  const isRecorded = flags.output !== undefined || flags.overlay !== undefined;
  if (requestedAudio && !isRecorded) throw new UsageError('Audio has no effect without --output.');
  const audio = isRecorded && requestedAudio;
  return fromCamera(name, {
    ...pickValues(cameraSettings, flags),
    audio,
    ...getSourceOptions(flags, printWarning),
  });
}

/** Emits `seconds` after the source first goes live, even if it is disconnected by then. */
function createDurationTimer({ status }: LiveSource, seconds: number): Observable<unknown> {
  return status.pipe(
    first(({ state }) => state === 'live'),
    delay(1000 * seconds),
  );
}

function createConnectionLogger(name: string): (status: LiveStatus) => void {
  let wasDisconnected = false;
  return ({ state, error, retryDelay = 0 }) => {
    if (state === 'reconnecting') printWarning(`${error?.message ?? ''} Trying again in ${retryDelay} s.`);
    else if (wasDisconnected && state === 'live') printMessage(`${name} is back.`);
    wasDisconnected = state === 'reconnecting';
  };
}
