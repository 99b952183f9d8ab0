import { CommanderError } from 'commander';
import { describeFailure, UsageError } from '../../jobs/failure.ts';
import { maskUrlSecrets } from '../../src/support/quote-name.ts';

export const exitCodes = { success: 0, failure: 1, usage: 2, interrupted: 130 } as const;

/** Prints the cause and returns the exit code. */
export function reportFailure(error: unknown): number {
  // Commander has printed its own message.
  if (error instanceof CommanderError) return error.exitCode === 0 ? exitCodes.success : exitCodes.usage;
  process.stderr.write(`error: ${maskUrlSecrets(describeFailure(error))}\n`);
  // Identified by its code, since importing the class would load the library before --help.
  const isOptionError = error instanceof Error && 'code' in error && error.code === 'invalid-option';
  return error instanceof UsageError || isOptionError ? exitCodes.usage : exitCodes.failure;
}
