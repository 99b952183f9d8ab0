// A setting is declared once. Its flag, its help, its type and its check in a batch or a queued job all come from
// that declaration. `--help` loads the declarations, so they import the library only when they are used.

/** What values a setting takes. */
export interface ValueKind<Value> {
  /** Completes "Expected ...". */
  readonly expected: string;
  readonly accepts: (value: unknown) => value is Value;
  /** How the value is written on the command line. A switch has none. */
  readonly text?: {
    /** Stands for the value in the help, such as `seconds`. */
    readonly placeholder: string;
    /** Completes "Expected ...", where the text differs from the value. */
    readonly expected?: string;
    readonly choices?: readonly string[];
    /** The value of a flag's text, which `accepts` then checks. `earlier` is the value of the same flag before it. */
    readonly parse: (text: string, earlier: unknown) => unknown;
  };
}

/** One thing that a user can set. */
export interface Setting<Value> {
  readonly kind: ValueKind<Value>;
  readonly help: string;
  /** Default: the setting's name, as `--clip-limit` for `clipLimit`. A switch that is on by default has `--no-...`. */
  readonly flag?: string;
  /** Default: that of its kind. */
  readonly placeholder?: string;
  /** The names of settings that may not be given with it. */
  readonly conflicts?: readonly string[];
  /** It names one or more files to read. No output may replace them, and a batch notices when they change. */
  readonly isInputFile?: boolean;
  /**
   * It is passed to ffmpeg verbatim, and so can read any file. A worker accepts only the values that it was started
   * with.
   */
  readonly isRaw?: boolean;
  /** It may contain a password, so it is never sent through a queue. */
  readonly isSecret?: boolean;
}

/** Settings by their names. */
export type Settings = Readonly<Record<string, Setting<unknown>>>;

/** The plain data that gives some of these settings a value. */
export type ValuesOf<Declared> = {
  readonly [Name in keyof Declared]?: Declared[Name] extends Setting<infer Value> ? Value : never;
};

/** The flag of the setting `name`, with its dashes. */
export function getFlag(name: string, { flag }: Setting<unknown>): string {
  return flag ?? `--${name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
}

/** Those of `values` that belong to `settings` and are given. */
export function pickValues<Declared extends Settings>(
  settings: Declared,
  values: ValuesOf<Declared>,
): ValuesOf<Declared> {
  const definedEntries = Object.entries(values).filter(
    ([name, value]) => name in settings && value !== undefined,
  );
  return Object.fromEntries(definedEntries) as ValuesOf<Declared>;
}

/** The files that `values` name as inputs. */
export function getInputFiles(settings: Settings, values: object = {}): string[] {
  return getFileEntries(settings, values).flatMap(([, paths]) => paths);
}

/** Returns `values` with each input file's path mapped through `replace`. */
export function mapInputFiles<Values extends object>(
  settings: Settings,
  values: Values,
  replace: (path: string) => string,
): Values {
  const replaced = getFileEntries(settings, values).map(([name, paths]): [string, string | string[]] => [
    name,
    typeof paths === 'string' ? replace(paths) : paths.map((path) => replace(path)),
  ]);
  return { ...values, ...Object.fromEntries(replaced) };
}

function getFileEntries(settings: Settings, values: object): [string, string | readonly string[]][] {
  return Object.entries(pickValues(settings, values)).filter(
    (entry): entry is [string, string | readonly string[]] => settings[entry[0]].isInputFile === true,
  );
}
