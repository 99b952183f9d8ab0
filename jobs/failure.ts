/** An invalid combination of settings. */
export class UsageError extends Error {}

/** The error's message. `RXFRAMES_DEBUG=1` gives the stack trace. */
export function describeFailure(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  return process.env.RXFRAMES_DEBUG ? (error.stack ?? error.message) : error.message;
}
