import { closeSync, openSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { quoteName } from '../support/quote-name.ts';
import { createWriteError } from './errors.ts';
import { createTemporaryDirectory, type TemporaryDirectory } from './exit-cleanup.ts';
import { checkOutputPath, commitStagedFile, type OutputTarget, type OutputRules } from './atomic-commit.ts';

/**
 * A file that is written to a staging path and committed atomically. Open it before processing starts, so that an
 * invalid path fails early. The path `-` is standard output.
 */
export class OutputFile {
  readonly path: string;
  #fileDescriptor: number | undefined;
  /** Unset for standard output, devices and named pipes, which are written directly. */
  #staging:
    | { readonly directory: TemporaryDirectory; readonly path: string; readonly target: OutputTarget }
    | undefined;

  /** Set `wasChecked` for a file that is opened after processing, when a name conflict must not discard the result. */
  constructor(path: string, rules: OutputRules, { wasChecked = false } = {}) {
    this.path = path;
    if (path === '-') return;
    const { overwrite = false } = rules;
    const target = { ...checkOutputPath(path, { ...rules, overwrite: overwrite || wasChecked }), overwrite };
    this.#wrapWriteErrors(() => {
      if (!target.isStream) {
        const directory = createTemporaryDirectory(dirname(target.path));
        this.#staging = { directory, path: join(directory.path, 'draft'), target };
      }
      this.#fileDescriptor = openSync(this.#staging?.path ?? path, 'w');
    });
  }

  write(contents: string | Uint8Array): void {
    if (this.path === '-') process.stdout.write(contents);
    else this.#wrapWriteErrors(() => writeFileSync(this.#fileDescriptor ?? -1, contents));
  }

  /** Commits the file to its path, or with `partial` to an unused one like `NAME.partial.EXT`. Returns that path. */
  finish({ partial = false } = {}): string {
    try {
      this.#close();
      const staging = this.#staging;
      const committedPath = staging && commitStagedFile(staging.path, staging.target, { isPartial: partial });
      return committedPath === undefined || committedPath === staging?.target.path
        ? this.path
        : committedPath;
    } finally {
      this.discard();
    }
  }

  /** Removes the staging file. It is a no-op after `finish`, so it can be called in a `finally` block. */
  discard(): void {
    this.#close();
    this.#staging?.directory.remove();
    this.#staging = undefined;
  }

  #close(): void {
    if (this.#fileDescriptor !== undefined) closeSync(this.#fileDescriptor);
    this.#fileDescriptor = undefined;
  }

  #wrapWriteErrors(operation: () => void): void {
    try {
      operation();
    } catch (cause) {
      throw createWriteError(quoteName(this.path), cause);
    }
  }
}
