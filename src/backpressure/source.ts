/**
 * How a stage finds the sources of what it receives. There are three ways, since none covers every pipeline:
 * a frame carries a link; a value derived from one arrives while its source is emitting; and a source whose
 * frames are merged into another's, as by `zip`, announces itself to the stages that are subscribing.
 */
import type { Subscriber } from 'rxjs';
import { originKey, type Frame } from '../image/frame.ts';
import { getSourceLink, SourceLink, type FrameSource } from '../timing/provenance.ts';
import type { BackpressureController } from './backpressure-controller.ts';

declare module '../timing/provenance.ts' {
  interface FrameSource {
    /** Declared here, since timing/ is the lower layer and does not use it. */
    readonly backpressure: BackpressureController;
  }
}

type SourceListener = (source: FrameSource) => void;

let context: { readonly emitting?: SourceLink; readonly listeners: readonly SourceListener[] } = {
  listeners: [],
};

function runInContext<Result>(inner: typeof context, action: () => Result): Result {
  const outer = context;
  context = inner;
  try {
    return action();
  } finally {
    context = outer;
  }
}

/** A source calls this as it is subscribed to. */
export function announceSource(source: FrameSource): void {
  for (const listener of context.listeners) listener(source);
}

/** Emits a frame, linked to its source. */
export function emitFrame<F extends Frame>(
  subscriber: Subscriber<F>,
  source: FrameSource,
  frame: F,
  link = new SourceLink(source, frame.time),
): void {
  const linked = { ...frame, [originKey]: link };
  if (!source.emitted) subscriber.add(() => (source.hasEnded = true));
  source.emitted = {
    first: source.emitted?.first ?? frame.time,
    last: frame.time,
    lastDuration: frame.duration,
  };
  emitWithLink(link, () => subscriber.next(linked));
  source.backpressure.countFrame();
}

/** Runs `emit` as if the linked source were emitting, for a stage that passes values on later. */
export function emitWithLink(link: SourceLink | undefined, emit: () => void): void {
  runInContext({ emitting: link, listeners: [] }, emit);
}

/** Tells `listener` of each source that `subscribe` subscribes to at once. */
export function listenForSources<Result>(listener: SourceListener, subscribe: () => Result): Result {
  return runInContext({ ...context, listeners: [...context.listeners, listener] }, subscribe);
}

/** Runs `action` so that no downstream stage is notified of the sources that it subscribes to. */
export function hideSources<Result>(action: () => Result): Result {
  return runInContext({ ...context, listeners: [] }, action);
}

/** Whether `frame` comes from a camera or a live stream. */
export function isFromLiveSource(frame: Frame): boolean {
  return getSourceLink(frame)?.source.backpressure.isLive === true;
}

/** A link inferred from the frame that is currently being emitted. */
export function getEmittingLink(): SourceLink | undefined {
  const { emitting } = context;
  return emitting && new SourceLink(emitting.source, emitting.time, { isInferred: true });
}
