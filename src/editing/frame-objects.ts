import { OptionError } from '../support/errors.ts';
import { checkNumber } from '../support/options.ts';
import { checkBoxes } from '../tracking/objects/options.ts';
import type { TrackedObject } from '../tracking/objects/tracked-object.ts';

/** Returns the objects of a frame that an operator acts on. */
export type ObjectSelector<F> = (frame: F) => readonly TrackedObject[];

/** Objects from another tracker than `trackObjects` may have no `uncertainty`. */
export function addUncertainty(
  object: Omit<TrackedObject, 'uncertainty'> & { uncertainty?: number },
): TrackedObject {
  return { ...object, uncertainty: object.uncertainty ?? 0 };
}

/**
 * Resolves the option `objects` of the operator `owner`, whose default is the frame's own field. The returned function
 * validates each list, and supplies a missing `uncertainty`.
 */
export function resolveObjectSelector<F>(
  owner: string,
  selector: ObjectSelector<F> | undefined,
): ObjectSelector<F> {
  if (selector !== undefined && typeof selector !== 'function')
    throw new OptionError('objects', "a function that returns a frame's tracked objects", selector);
  return (frame) => {
    const received: unknown = selector ? selector(frame) : (frame as { objects?: unknown }).objects;
    if (!Array.isArray(received))
      throw new OptionError(
        `the objects of each frame given to ${owner}`,
        'a list from an earlier trackObjects()',
        received,
      );
    const objects = (received as TrackedObject[]).map(addUncertainty);
    checkBoxes(
      'the boxes of objects',
      objects.map(({ box }) => box),
    );
    for (const { uncertainty } of objects)
      checkNumber('the uncertainty of each object', uncertainty, { min: 0, allowInfinity: true });
    return objects;
  };
}
