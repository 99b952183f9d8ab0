import { EventEmitter, once } from 'node:events';
import type { Readable } from 'node:stream';
import { sideOutputUrl } from '../../ffmpeg/process.ts';
import { FrameTrace } from './frame-trace.ts';

/** What ffmpeg's filters have noted on a frame, by ffmpeg's keys, such as `lavfi.signalstats.YAVG`. */
export type FilterMetadata = Readonly<Partial<Record<string, string>>>;

/** Some versions, such as 7.0, truncate a `key=value` line to 127 bytes, without a line feed. */
const linePattern = /[^\n]{0,126}\n|[^\n]{127}/g;

/**
 * Reads the metadata of a graph's output frames from a pipe of its own, so that its text never reaches the log. A value
 * may hold any text, so each frame's record ends with a random key, which no value can imitate.
 */
export class FilterMetadataReader {
  readonly #terminatorKey = crypto.randomUUID();
  /** The filters that write the records. They must follow the graph. */
  readonly outputFilters = [
    `metadata=add:key=${this.#terminatorKey}:value=1`,
    `metadata=print:direct=1:file='${sideOutputUrl.replace(':', '\\:')}'`,
  ];
  /** Bounded, since ffmpeg stops while its frames are not read. */
  readonly #records: string[] = [];
  readonly #events = new EventEmitter();
  #partialRecord = '';
  #hasEnded = false;

  attach(sideOutput: Readable): void {
    sideOutput.setEncoding('latin1').on('data', (text: string) => {
      const records = (this.#partialRecord + text).split(`${this.#terminatorKey}=1\n`);
      this.#partialRecord = records.pop() ?? '';
      this.#records.push(...records);
      this.#events.emit('change');
    });
    const end = (): void => {
      this.#hasEnded = true;
      this.#events.emit('change');
    };
    sideOutput.on('close', end).on('error', end);
  }

  /** Call it once for each output frame, in order. */
  async takeMetadata(): Promise<FilterMetadata> {
    while (this.#records.length === 0 && !this.#hasEnded) await once(this.#events, 'change');
    return parseRecord(this.#records.shift() ?? '');
  }
}

/** `record` has one character for each byte. Its first line is the frame's number and timestamp. */
function parseRecord(record: string): FilterMetadata {
  const entries: string[] = [];
  for (const line of record.match(linePattern)?.slice(1) ?? [])
    entries.push(line.includes('=') ? line : `${entries.pop() ?? ''}${line}`);
  const pairs = entries.map((entry) => {
    const [key, ...valueParts] = Buffer.from(entry, 'latin1').toString().replace(/\n$/, '').split('=');
    return [key, valueParts.join('=')] as const;
  });
  return Object.fromEntries(pairs.filter(([key]) => key !== FrameTrace.key));
}
