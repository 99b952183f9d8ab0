// Filter graphs and ffmpeg's own options can read any file, so whoever can write to the queue must not choose them.
import { getFlag, type Setting } from '../../settings/setting.ts';
import type { JobSettings } from '../options.ts';
import { jobSettings, type RawValues } from '../settings.ts';

/** The flags of the given settings that pass `predicate`. */
function findFlags(
  settings: JobSettings,
  predicate: (setting: Setting<unknown>, value: unknown, name: string) => boolean,
): string[] {
  return Object.entries(jobSettings).flatMap(([group, declared]) => {
    const values = new Map<string, unknown>(Object.entries(settings[group as keyof JobSettings] ?? {}));
    return Object.entries<Setting<unknown>>(declared)
      .filter(
        ([name, setting]) => values.get(name) !== undefined && predicate(setting, values.get(name), name),
      )
      .map(([name, setting]) => getFlag(name, setting));
  });
}

/**
 * The flags of a job's raw settings that the worker was not started with. A job may use a subset of the allowed
 * key-value options.
 */
export function findForbiddenFlags(settings: JobSettings, allowed: RawValues): string[] {
  const allowedValues = new Map<string, unknown>(Object.entries(allowed));
  return findFlags(
    settings,
    ({ isRaw }, value, name) => isRaw === true && !isSubsetOf(value, allowedValues.get(name)),
  );
}

/** The flags of a job's settings that may hold a password. */
export function findSecretFlags(settings: JobSettings): string[] {
  return findFlags(settings, ({ isSecret }) => isSecret === true);
}

function isSubsetOf(value: unknown, superset: unknown): boolean {
  if (typeof value !== 'object' || value === null) return value === superset;
  const entries = new Map<string, unknown>(Object.entries(Object(superset) as object));
  return Object.entries(value).every(
    ([name, entry]) => entries.has(name) && String(entries.get(name)) === String(entry),
  );
}
