import type { Frame } from '../image/frame.ts';

/** The fields that give a frame's position in its sequence. */
type FrameSequenceFields = Pick<Frame, 'index' | 'time'> & { readonly cut?: boolean };

/** Assigns `index`, `time` and `cut` when frames are dropped or repeated, so that `cut` marks each shot once. */
export class FrameRenumberer {
  #index = 0;
  #shotCount = 0;
  #lastShot = 0;

  /** Must be called for each input frame. Returns the index of its shot. */
  registerInput(frame: object): number {
    return (this.#shotCount += Number('cut' in frame && frame.cut === true));
  }

  /** Returns the fields of the next output frame, which is derived from `frame` in shot `shot`. */
  numberOutput(frame: object, shot: number, time: number): FrameSequenceFields {
    const cut = shot !== this.#lastShot;
    this.#lastShot = shot;
    return { index: this.#index++, time, ...('cut' in frame && typeof frame.cut === 'boolean' && { cut }) };
  }
}
