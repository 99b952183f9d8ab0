import { checkOutputPath, commitAll, type OutputRules } from '../../src/files/atomic-commit.ts';
import { OutputFile } from '../../src/files/output-file.ts';
import { WorldNames } from './world-names.ts';

/** The file of one world, or with `%d` in the name, of each. */
export class WorldFiles {
  readonly names: WorldNames;
  readonly #rules: OutputRules;
  /** Opened before tracking starts, even for a pattern, so that an unwritable directory fails early. */
  readonly #singleFile: OutputFile;

  constructor(name: string, rules: OutputRules) {
    this.names = new WorldNames(name);
    this.#rules = rules;
    for (const path of this.names.findExistingPaths()) checkOutputPath(path, rules);
    this.#singleFile = new OutputFile(name, rules);
  }

  /** Writes the worlds that `names` selected, and returns the output paths. */
  finish(
    worlds: readonly { readonly number: number; readonly contents: string | Uint8Array }[],
    options: { readonly partial: boolean },
  ): string[] {
    const { names } = this;
    if (names.isPattern) this.#singleFile.discard();
    return commitAll(
      worlds.map(({ number, contents }) => () => {
        const file = names.isPattern
          ? new OutputFile(names.getPath(number), this.#rules, { wasChecked: true })
          : this.#singleFile;
        file.write(contents);
        return file.finish(options);
      }),
    );
  }

  discard(): void {
    this.#singleFile.discard();
  }
}
