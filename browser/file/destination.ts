import type { StreamTargetChunk, Target } from 'mediabunny';
import type { Mediabunny } from './mediabunny.ts';

/** The name of a `File` to make, a file on the user's disk, or a stream of bytes. */
export type VideoOutput = string | FileSystemFileHandle | WritableStream<Uint8Array>;

/** The target of the muxed bytes. The output is not final until `commit`. */
export interface BrowserDestination<Result = File | null> {
  readonly target: Target;
  /** Whether bytes that were written can be changed, as the index of an ordinary file needs. */
  readonly canSeek: boolean;
  commit(type: string): Promise<Result>;
  abort(reason: unknown): Promise<void>;
}

const chunkOptions = { chunked: true, chunkSize: 2 ** 22 };

export async function openDestination(library: Mediabunny, output: VideoOutput): Promise<BrowserDestination> {
  if (typeof output === 'string') return createBlobDestination(library, output);
  // mediabunny closes its stream even when it is cancelled, which would replace the user's file with a partial video.
  if (output instanceof WritableStream) {
    const writer = output.getWriter();
    return {
      target: new library.AppendOnlyStreamTarget(
        new WritableStream({ write: (bytes) => writer.write(bytes) }),
      ),
      canSeek: false,
      commit: () => writer.close().then(() => null),
      abort: (reason) => writer.abort(reason),
    };
  }
  const stagingFile = await output.createWritable();
  return {
    target: new library.StreamTarget(
      new WritableStream({ write: (chunk) => stagingFile.write(chunk) }),
      chunkOptions,
    ),
    canSeek: true,
    commit: () => stagingFile.close().then(() => output.getFile()),
    abort: (reason) => stagingFile.abort(reason),
  };
}

/** The browser keeps blobs outside the page's memory, and large ones on disk. */
export function createBlobDestination({ StreamTarget }: Mediabunny, name: string): BrowserDestination<File> {
  let contents = new Blob();
  const writeChunk = ({ data, position }: StreamTargetChunk): void => {
    const gap = new Uint8Array(Math.max(0, position - contents.size));
    contents = new Blob([contents.slice(0, position), gap, data, contents.slice(position + data.length)]);
  };
  return {
    target: new StreamTarget(new WritableStream({ write: writeChunk }), chunkOptions),
    canSeek: true,
    commit: (type) => Promise.resolve(new File([contents], name, { type })),
    abort: () => Promise.resolve(),
  };
}
