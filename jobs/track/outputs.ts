import type { SolvedPoint } from 'rxframes';
import { formatPly } from '../../src/formats/ply.ts';
import { formatPoseLine } from '../../src/formats/pose-lines.ts';
import { formatTum } from '../../src/formats/tum.ts';
import type { TrackFileValues } from '../settings/tracking.ts';
import { UsageError } from '../failure.ts';
import { commitAll, type OutputRules } from '../../src/files/atomic-commit.ts';
import { OutputFile } from '../../src/files/output-file.ts';
import { TrajectoryRecorder, type PoseEntry, type WorldReconstruction } from './trajectory-recorder.ts';
import { renderReport } from './report.ts';
import type { TargetWithImage, TrackedFrame } from './tracking.ts';
import type { JobWarningHandler } from './scene-warnings.ts';
import { WorldFiles } from './world-files.ts';

interface TrackOutputContext {
  /** The video's name, for the report. */
  readonly title: string;
  readonly targets: readonly TargetWithImage[];
  readonly inputs: OutputRules['inputs'];
  readonly onWarning: JobWarningHandler;
}

/**
 * The JSON lines, trajectory, points and report of one video. Open them before tracking, so that invalid paths fail
 * early.
 */
export class TrackOutputs {
  frameCount = 0;
  /** The frames with a measured pose. */
  trackedCount = 0;
  readonly #context: TrackOutputContext;
  readonly #lines?: OutputFile;
  readonly #report?: OutputFile;
  readonly #worldFiles: {
    readonly files: WorldFiles;
    readonly format: (world: WorldReconstruction) => string;
  }[] = [];
  /** Unset if there are only JSON lines, which need no memory. */
  readonly #recording?: TrajectoryRecorder;

  constructor({ output, tum, ply, report, overwrite }: TrackFileValues, context: TrackOutputContext) {
    if (ply !== undefined && context.targets.length > 0) {
      throw new UsageError(
        "--ply writes the scene's points, and with a --target there are none. Leave out one of the two.",
      );
    }
    this.#context = context;
    const rules = { overwrite, inputs: context.inputs };
    try {
      if (output !== undefined) this.#lines = new OutputFile(output, rules);
      if (report !== undefined) this.#report = new OutputFile(report, rules);
      if (tum !== undefined)
        this.#worldFiles.push({ files: new WorldFiles(tum, rules), format: ({ path }) => formatTum(path) });
      if (ply !== undefined)
        this.#worldFiles.push({
          files: new WorldFiles(ply, rules),
          format: ({ points }) => formatPly(points),
        });
    } catch (error) {
      this.discard();
      throw error;
    }
    const shouldKeepPoints = (ply ?? report) !== undefined;
    if (shouldKeepPoints || tum !== undefined) this.#recording = new TrajectoryRecorder({ shouldKeepPoints });
  }

  add(frame: TrackedFrame): void {
    const { camera, cameraAssumed, statedCamera } = frame;
    this.#addEntry({
      ...frame,
      camera: 'map' in frame ? frame.refinedCamera : camera,
      start: { camera, cameraAssumed, statedCamera },
    });
    this.#recording?.addPoints(frame);
  }

  /** Adds the refined result, instead of individual frames. */
  addSolution(entries: readonly PoseEntry[], points: readonly SolvedPoint[]): void {
    for (const entry of entries) this.#addEntry(entry);
    this.#recording?.setPoints(points);
  }

  /** Writes what is still to be written, and returns the files' paths. `partial` marks their names. */
  finish({ partial = false } = {}): string[] {
    const worlds = this.#recording?.getWorlds() ?? [];
    const { targets, onWarning } = this.#context;
    const kind = targets.length > 0 ? 'target' : 'map';
    const createWorldWriter =
      (files: WorldFiles, format: (world: WorldReconstruction) => string) => (): string[] => {
        const selected = files.names.selectWorlds(worlds, { kind, onWarning });
        if (selected.length === 0 && !files.names.isPattern)
          selected.push({ number: 0, path: [], points: [] });
        return files.finish(
          selected.map((world) => ({ number: world.number, contents: format(world) })),
          { partial },
        );
      };
    if (this.#recording) this.#report?.write(renderReport(this.#recording, this.#context));
    const paths = commitAll<string | string[]>([
      () => this.#lines?.finish({ partial }) ?? [],
      ...this.#worldFiles.map(({ files, format }) => createWorldWriter(files, format)),
      () => this.#report?.finish({ partial }) ?? [],
    ]);
    return paths.flat().filter((path) => path !== '-');
  }

  /** Removes all that is unfinished. It does nothing after `finish`. */
  discard(): void {
    for (const file of [this.#lines, this.#report, ...this.#worldFiles.map(({ files }) => files)])
      file?.discard();
  }

  #addEntry(entry: PoseEntry): void {
    this.frameCount++;
    if (entry.state === 'tracking') this.trackedCount++;
    this.#lines?.write(formatPoseLine(entry));
    this.#recording?.add(entry);
  }
}
