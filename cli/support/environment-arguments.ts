import { existsSync } from 'node:fs';
import { UsageError } from '../../jobs/failure.ts';

const referencePattern = /^(--[\w-]+=)?(env:([A-Za-z_]\w*))$/;

/**
 * Replaces each argument `env:NAME` or `--flag=env:NAME` with the value of that environment variable. Every account can
 * read a process's arguments, but not its environment.
 */
export function expandEnvironmentArguments(args: readonly string[]): string[] {
  return args.map((argument) => {
    const match = referencePattern.exec(argument);
    // A file of that name stays a file, so that the result of a shell glob cannot select a variable.
    if (!match || existsSync(match[2])) return argument;
    const value = process.env[match[3]];
    if (!value)
      throw new UsageError(`The environment variable ${match[3]} is empty or not set. Export it first.`);
    return (match.at(1) ?? '') + value;
  });
}
