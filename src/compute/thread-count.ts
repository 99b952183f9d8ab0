import { getDefaultThreadCount } from '#threads';
import { checkThreadCount } from './threads.ts';

let configuredCount: number | undefined;

/** How many threads share the work on a large image, the calling one included. */
export function threadCount(): number {
  return (configuredCount ??= getDefaultThreadCount());
}

/**
 * Sets how many threads share the work, from 1 to 64. Results are the same for any number.
 * The default is `RXFRAMES_THREADS`, or else the number of cores up to 8. In a browser, the calling thread does all.
 */
export function setThreadCount(count: number): void {
  configuredCount = checkThreadCount('the thread count', count);
}
