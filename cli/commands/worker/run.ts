import { BatchDisplay } from '../../support/batch-display.ts';
import { runWorker, type WorkerOptions } from '../../../jobs/batch/index.ts';
import { exitCodes } from '../../support/failure.ts';
import { untilAborted } from '../../../jobs/until-aborted.ts';
import { createInterruptSignal } from '../../support/interrupt.ts';
import { showStatus } from '../../support/terminal.ts';

export async function run(flags: WorkerOptions): Promise<void> {
  const display = new BatchDisplay();
  using signal = createInterruptSignal();
  await runWorker(flags)
    .pipe(untilAborted(signal))
    .forEach((event) => display.showEvent(event));
  showStatus([]);
  // A signal is the normal way to end a worker, so it counts as success.
  process.exitCode = exitCodes.success;
}
