import { RxFramesError, type Shot } from 'rxframes';
import { detectShots } from 'rxframes/operators';
import { fromEvent, takeUntil } from 'rxjs';
import { UsageError } from '../../../jobs/failure.ts';
import { exitWhenStdoutCloses } from '../../../jobs/standard-output.ts';
import { openInput, reopenInput } from '../../../jobs/video-io.ts';
import { OutputFile } from '../../../src/files/output-file.ts';
import { createInterruptSignal } from '../../support/interrupt.ts';
import { showProgress } from '../../support/progress.ts';
import { getDefaultJsonLinesOutput, printMessage, printWarning, showStatus } from '../../support/terminal.ts';
import type { ShotsFlags } from './flags.ts';
import { describeSource, getListFormatter } from './list-formats.ts';
import { prepareDirectories, writeShotMedia } from './media.ts';

/**
 * Detection takes point samples of a frame, whatever its aspect ratio. The decoder can take them instead, so that whole
 * frames need not cross the pipe.
 */
const detectionSize = { width: 192, height: 144, filter: 'nearest' } as const;
/** Deblocking takes a fifth of the time of decoding H.264, and changes nothing that a thumbnail resolves. */
const detectionInputOptions = { skip_loop_filter: 'all' };

export async function run(inputName: string, flags: ShotsFlags): Promise<void> {
  const { stills, split, overwrite, sensitivity, minDuration } = flags;
  const writesMedia = stills !== undefined || split !== undefined;
  if (writesMedia && !reopenInput(inputName, flags))
    throw new UsageError(
      '--stills and --split read the input twice. Save the pipe or the stream to a file first.',
    );
  const path = flags.output ?? getDefaultJsonLinesOutput([stills, split]);
  const formatList = getListFormatter(path ?? '-');
  const inputOptions = { ...detectionInputOptions, ...flags.inputOptions };
  const input = openInput(
    inputName,
    { ...flags, size: detectionSize, inputOptions },
    { onWarning: printWarning },
  );
  const list = path === undefined ? undefined : new OutputFile(path, { overwrite, inputs: [inputName] });
  const shots: Shot[] = [];
  const finishList = (partial: boolean): void => {
    if (shots.length === 0) return;
    list?.write(formatList(shots, describeSource(inputName, input.getInfo(), shots)));
    const writtenPath = list?.finish({ partial }) ?? '-';
    const outcome = `${partial ? 'Stopped after' : 'Found'} ${shots.length} ${shots.length === 1 ? 'shot' : 'shots'}.`;
    if (partial || process.stderr.isTTY)
      printMessage(writtenPath === '-' ? outcome : `${outcome} Wrote ${writtenPath}`);
  };
  exitWhenStdoutCloses([path, stills, split]);
  using signal = createInterruptSignal();
  try {
    prepareDirectories(inputName, flags);
    await input.frames
      .pipe(
        showProgress(input.getDuration),
        takeUntil(fromEvent(signal, 'abort')),
        detectShots({ sensitivity, minDuration }),
      )
      .forEach((shot) => shots.push(shot));
  } catch (error) {
    if (error instanceof RxFramesError && error.code === 'truncated') finishList(true);
    list?.discard();
    throw error;
  }
  finishList(signal.aborted);
  if (writesMedia) await writeShotMedia(inputName, shots, flags, signal).finally(() => showStatus([]));
}
