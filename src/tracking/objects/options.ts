import type { Frame } from '../../image/frame.ts';
import { resolveCutOptions } from '../../shots/cut-detector.ts';
import { OptionError } from '../../support/errors.ts';
import { checkBoolean, checkNumber, checkOptionNames } from '../../support/options.ts';
import type { ObjectBox } from './tracked-object.ts';

/** The box at which a track starts. */
export interface StartBox extends ObjectBox {
  /** The box is in the frame that is displayed at this time, in seconds. Default: the first frame. */
  readonly time?: number;
}

/** The options of `trackObjects`. It needs `boxes`, `detections` or both. */
export interface TrackObjectsOptions<F = Frame> {
  /** The objects to track. Each stays listed, even while it is `lost`, until a cut ends its track. */
  readonly boxes?: readonly StartBox[];
  /**
   * Returns a detector's boxes for a frame: `[]` if it found nothing, and `undefined` or `null` if it did not run on
   * that frame. A box that matches no track starts one.
   */
  readonly detections?: (frame: F) => readonly ObjectBox[] | null | undefined;
  /**
   * A detected object's track ends once the detector has missed it for this many seconds, and at least twice.
   * Default: 1.
   */
  readonly timeout?: number;
  /** Whether a cut ends every track. If false, the objects become `lost`, and the search continues. Default: true. */
  readonly endAtCut?: boolean;
  /**
   * How long a frame that may be a cut is delayed, to tell it from a flash, in seconds. Other frames pass at once.
   * Default: 0.2.
   */
  readonly lookAhead?: number;
}

export type TrackObjectsSettings<F> = Required<TrackObjectsOptions<F>>;

export function resolveTrackObjectsOptions<F>(options: TrackObjectsOptions<F>): TrackObjectsSettings<F> {
  checkOptionNames('trackObjects', options, ['boxes', 'detections', 'timeout', 'endAtCut', 'lookAhead']);
  const { boxes = [], detections = () => undefined, timeout = 1, endAtCut = true, lookAhead } = options;
  if (options.boxes === undefined && options.detections === undefined)
    throw new OptionError('the options of trackObjects', 'an object with boxes or detections', options);
  if (typeof detections !== 'function')
    throw new OptionError('detections', "a function that returns a frame's boxes", detections);
  checkBoxes('boxes', boxes).forEach(({ time }, index) => {
    if (time !== undefined) checkNumber(`boxes[${index}].time`, time);
  });
  return {
    boxes,
    detections,
    timeout: checkNumber('timeout', timeout, { min: 0, allowInfinity: true }),
    endAtCut: checkBoolean('endAtCut', endAtCut),
    lookAhead: resolveCutOptions({ lookAhead }).lookAhead,
  };
}

/** Returns `boxes` if each has a finite position and a size within `sizeLimits`, and throws an {@link OptionError} otherwise. */
export function checkBoxes<Item extends ObjectBox>(
  name: string,
  boxes: readonly Item[],
  sizeLimits: { min: 0 } | { above: 0 } = { above: 0 },
): readonly Item[] {
  const received: unknown = boxes;
  if (!Array.isArray(received))
    throw new OptionError(name, 'a list of { left, top, width, height } in pixels', received);
  boxes.forEach((box, index) => {
    const { left, top, width, height } = Object(box) as Partial<ObjectBox>;
    checkNumber(`${name}[${index}].left`, left);
    checkNumber(`${name}[${index}].top`, top);
    checkNumber(`${name}[${index}].width`, width, sizeLimits);
    checkNumber(`${name}[${index}].height`, height, sizeLimits);
  });
  return boxes;
}
