import { computeCenterDistance, computeIoU, getBoxSize } from './boxes.ts';
import type { ObjectBox, TrackedObject } from './tracked-object.ts';

const minIoU = 0.2;
const maxSizeRatio = 2;

/**
 * Pairs objects with detections one to one, best pairs first, and returns each object's detection or undefined. A pair
 * either overlaps, or has similar sizes and lies within the object's uncertainty.
 */
export function associateDetections(
  objects: readonly TrackedObject[],
  detections: readonly ObjectBox[],
): (ObjectBox | undefined)[] {
  const pairs = objects
    .flatMap((object, objectIndex) =>
      detections.map((detection) => ({
        objectIndex,
        detection,
        affinity: computeAffinity(object, detection),
      })),
    )
    .filter(({ affinity }) => affinity > 0)
    .sort((first, second) => second.affinity - first.affinity);
  const assigned = objects.map((): ObjectBox | undefined => undefined);
  for (const { objectIndex, detection } of pairs)
    if (!assigned.includes(detection)) assigned[objectIndex] ??= detection;
  return assigned;
}

/** Above 1 for an overlapping pair, from 0 to 1 for a nearby one, and 0 or less for any other. */
function computeAffinity({ box, state, uncertainty }: TrackedObject, detection: ObjectBox): number {
  const overlap = computeIoU(box, detection);
  if (overlap >= minIoU) return 1 + overlap;
  const size = getBoxSize(box);
  if (state === 'tracking' || Math.abs(Math.log(getBoxSize(detection) / size)) > Math.log(maxSizeRatio))
    return 0;
  return 1 - computeCenterDistance(box, detection) / (size + uncertainty);
}
