import { RxFramesError, type Frame } from 'rxframes';
import { detectCuts, detectShots, mapAsync } from 'rxframes/operators';
import { fromEvent, identity, map, Subject, takeUntil } from 'rxjs';
import { checkOutputsDistinct, commitAll } from '../../../src/files/atomic-commit.ts';
import { measureFrame } from './measure.ts';
import { AnalysisReport, createThumbnail } from './report.ts';
import type { AnalyzeFlags } from './flags.ts';
import { exitWhenStdoutCloses } from '../../../jobs/standard-output.ts';
import { getInputTitle, openInput, reopenInput, type JobInput } from '../../../jobs/video-io.ts';
import { createInterruptSignal } from '../../support/interrupt.ts';
import { OutputFile } from '../../../src/files/output-file.ts';
import { showProgress } from '../../support/progress.ts';
import { readPosters } from '../../support/read-posters.ts';
import { getDefaultJsonLinesOutput, printMessage, printWarning } from '../../support/terminal.ts';

interface AnalysisOutputs {
  readonly lines: OutputFile | undefined;
  readonly page: { readonly file: OutputFile; readonly report: AnalysisReport } | undefined;
  frameCount: number;
  cutCount: number;
  lumaSum: number;
}

export async function run(inputName: string, flags: AnalyzeFlags): Promise<void> {
  const input = openInput(inputName, flags, { onWarning: printWarning });
  const outputs = openOutputs(inputName, flags);
  exitWhenStdoutCloses([flags.output, flags.report]);
  using signal = createInterruptSignal();
  try {
    await analyzeVideo(input, outputs, signal);
    const report = outputs.page?.report;
    if (report && reopenInput(inputName, flags)) {
      const shots = report.getShotsWithoutThumbnail();
      await readPosters(inputName, shots, flags, signal, (poster, index) =>
        report.addPoster(shots[index], poster),
      );
    }
    finishOutputs(outputs, { partial: signal.aborted });
  } catch (error) {
    if (error instanceof RxFramesError && error.code === 'truncated')
      finishOutputs(outputs, { partial: true });
    throw error;
  } finally {
    outputs.lines?.discard();
    outputs.page?.file.discard();
  }
}

function openOutputs(inputName: string, { output, report, overwrite }: AnalyzeFlags): AnalysisOutputs {
  checkOutputsDistinct([output, report]);
  const openOutputFile = (path: string): OutputFile =>
    new OutputFile(path, { overwrite, inputs: [inputName] });
  const title = getInputTitle(inputName);
  const lines = output ?? getDefaultJsonLinesOutput([report]);
  return {
    lines: lines === undefined ? undefined : openOutputFile(lines),
    page:
      report === undefined ? undefined : { file: openOutputFile(report), report: new AnalysisReport(title) },
    frameCount: 0,
    cutCount: 0,
    lumaSum: 0,
  };
}

function analyzeVideo(input: JobInput, outputs: AnalysisOutputs, signal: AbortSignal): Promise<void> {
  const { lines, page } = outputs;
  // JSON lines on the same terminal would corrupt the progress bar.
  const hasProgressBar = !(lines?.path === '-' && process.stdout.isTTY);
  const reportedFrames = new Subject<Frame>();
  if (page) reportedFrames.pipe(detectShots()).subscribe((shot) => page.report.addShot(shot));
  return input.frames
    .pipe(
      hasProgressBar ? showProgress(input.getDuration) : identity,
      detectCuts(),
      page
        ? mapAsync(async (frame) => ({
            frame,
            thumbnail: frame.cut ? await createThumbnail(frame) : undefined,
          }))
        : map((frame) => ({ frame, thumbnail: undefined })),
      takeUntil(fromEvent(signal, 'abort')),
    )
    .forEach(({ frame, thumbnail }) => {
      const { line, luma } = measureFrame(frame);
      lines?.write(`${JSON.stringify(line)}\n`);
      page?.report.addFrame(line, luma, thumbnail);
      reportedFrames.next(frame);
      if (frame.cut && outputs.frameCount > 0) outputs.cutCount++;
      outputs.lumaSum += line.mean;
      outputs.frameCount++;
    })
    .finally(() => reportedFrames.complete());
}

function finishOutputs(
  { lines, page, frameCount, cutCount, lumaSum }: AnalysisOutputs,
  { partial }: { partial: boolean },
): void {
  if (frameCount === 0) return;
  page?.file.write(page.report.render());
  const opened = [lines, page?.file].filter((file) => file !== undefined);
  const files = commitAll(opened.map((file) => () => file.finish({ partial }))).filter(
    (path) => path !== '-',
  );
  const writtenSuffix = files.length > 0 ? ` Wrote ${files.join(', ')}` : '';
  if (partial) printMessage(`Stopped after ${frameCount} frames.${writtenSuffix}`);
  else if (process.stderr.isTTY || process.stdout.isTTY)
    printMessage(
      `Analyzed ${frameCount} frames: ${cutCount} ${cutCount === 1 ? 'cut' : 'cuts'}, mean luma ${(lumaSum / frameCount).toFixed(1)}.${writtenSuffix}`,
    );
}
