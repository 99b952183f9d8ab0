import type { Subscriber } from 'rxjs';
import type { Frame } from '../image/frame.ts';
import { BackpressureController } from './backpressure-controller.ts';
import { announceSource, emitFrame } from './source.ts';
import { SourceLink, type FrameSource } from '../timing/provenance.ts';

/** The input frame that a derived frame is made from. */
export interface FrameProvenance {
  readonly link: SourceLink | undefined;
  /** The source time of the derived frame minus that of the input frame, in seconds. */
  readonly offset: number;
}

interface DerivedSourceOptions {
  /** Default: that of the upstream source. */
  readonly frameRate?: number;
  /** Whether it can be paused without losing frames, even if they came from a camera. */
  readonly isPausable?: boolean;
}

/**
 * The output of a stage that may emit many frames for one, or long after its source has ended. Pausing that source
 * would not stop it, so it has its own backpressure controller, and is a proxy for the source in all else, such as
 * audio.
 */
export class DerivedSource<F extends Frame> {
  readonly backpressure = new BackpressureController();
  frameRate?: number;
  readonly #subscriber: Subscriber<F>;
  readonly #isPausable: boolean;
  readonly #proxies = new WeakMap<FrameSource, FrameSource>();
  readonly #defaultSource: FrameSource = { backpressure: this.backpressure };

  constructor(subscriber: Subscriber<F>, { frameRate, isPausable = false }: DerivedSourceOptions = {}) {
    this.#subscriber = subscriber;
    this.frameRate = frameRate;
    this.#isPausable = isPausable;
    subscriber.add(() => this.backpressure.end());
  }

  /** Announces itself in place of the sources that it has subscribed to. */
  announce(sources: readonly FrameSource[] = []): void {
    for (const source of sources.length > 0 ? sources : [undefined]) announceSource(this.#getProxy(source));
  }

  /** Registers a source when its first frame enters the stage, which may be long before one is emitted. */
  registerSource(source: FrameSource): void {
    this.#getProxy(source);
  }

  emit(frame: F, { link, offset }: FrameProvenance): void {
    const source = this.#getProxy(link?.source);
    source.frameRate = this.frameRate ?? link?.source.frameRate;
    const sourceTime = (link?.time ?? frame.time) + offset;
    // Rounding must not change a time that equals its source's, or the frame would count as retimed.
    const derivedLink =
      link &&
      new SourceLink(source, Math.abs(sourceTime - frame.time) < 1e-9 ? frame.time : sourceTime, link);
    emitFrame(this.#subscriber, source, frame, derivedLink);
  }

  #getProxy(source: FrameSource | undefined): FrameSource {
    if (!source) return this.#defaultSource;
    const known = this.#proxies.get(source);
    if (known) return known;
    const proxy = { ...source, backpressure: this.backpressure, emitted: undefined, hasEnded: false };
    if (!this.#isPausable) this.backpressure.addUpstream(source.backpressure);
    this.#proxies.set(source, proxy);
    return proxy;
  }
}
