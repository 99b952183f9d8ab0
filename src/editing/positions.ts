// The fields that rxframes' operators add to a frame, and that depend on its pixel coordinates. They are recognized by
// name and by shape, so that a user's own `camera: 'porch'` is left unchanged.
import type { Corners } from '../features/features.ts';
import { applyHomography, type Homography } from '../geometry/algebra/homography.ts';
import { getMetadataCamera } from '../geometry/camera/fit-camera.ts';
import { PinholeCamera } from '../geometry/camera/pinhole-camera.ts';
import type { Pose, Vector2 } from '../geometry/types.ts';
import type { Frame } from '../image/frame.ts';
import { transformObjects, type PixelMap } from '../tracking/objects/boxes.ts';
import type { TrackedObject } from '../tracking/objects/tracked-object.ts';
import { addUncertainty } from './frame-objects.ts';
import { isReflection, transformCamera, rotatePose } from './transform-camera.ts';

/** The shape of each field that depends on a frame's pixel coordinates. */
interface PositionFields {
  readonly features: Corners;
  readonly match: { readonly homography: Homography | null };
  readonly corners: readonly Vector2[];
  readonly points: readonly { readonly pixel: Vector2 }[];
  readonly objects: readonly TrackedObject[];
  readonly correction: { followedBy(map: Homography): unknown };
  readonly camera: PinholeCamera;
  readonly refinedCamera: PinholeCamera;
  readonly cameraAssumed: boolean;
  readonly pose: Pose;
  readonly rawPose: Pose;
  readonly predictedPose: Pose;
}

/** The frame type `F` without the named {@link PositionFields}. By default, all such fields are removed. */
export type WithoutPositions<
  F,
  Names extends keyof PositionFields = keyof PositionFields,
> = (F extends unknown
  ? {
      [
        Name in keyof F as Name extends Names
          ? NonNullable<F[Name]> extends PositionFields[Name]
            ? never
            : Name
          : Name
      ]: F[Name];
    }
  : never) &
  Frame;

/** The type of a frame after `crop`, `resize` or `rotate`. It has no `features` or `match`, which describe the old pixels. */
export type Moved<F> = WithoutPositions<F, 'features' | 'match'>;

/** The type of a frame after a flip. It has no `features`, `match`, camera or pose: no real camera sees a mirror image. */
export type Mirrored<F> = WithoutPositions<
  F,
  Exclude<keyof PositionFields, 'corners' | 'points' | 'objects' | 'correction'>
>;

/** The type of a frame after a warp that no camera describes. Of the position fields, it keeps only `objects`. */
export type Warped<F> = WithoutPositions<F, Exclude<keyof PositionFields, 'objects'>>;

interface PositionFieldHandler<Value> {
  readonly hasShape: (value: unknown) => boolean;
  /** Returns its value after the pixels are transformed by `map`. A field without this function is removed. */
  readonly transform?: (value: Value, map: Homography, edited: Frame) => unknown;
  readonly needsCamera?: boolean;
}

const createPropertyGuard = (name: string) => (value: unknown) =>
  typeof value === 'object' && value !== null && name in value;
const createArrayGuard = (isItem: (item: unknown) => boolean) => (value: unknown) =>
  Array.isArray(value) && value.every(isItem);
const createLengthGuard = (length: number) => (value: unknown) =>
  createPropertyGuard('length')(value) && (value as Pose).length === length;
const transformPixel = ([x, y]: Vector2, map: Homography): Vector2 => applyHomography(map, x, y);

const camera = {
  hasShape: (value: unknown) => value instanceof PinholeCamera,
  transform: transformCamera,
  needsCamera: true,
};
const pose = { hasShape: createLengthGuard(16), transform: rotatePose, needsCamera: true };

const fieldHandlers: { readonly [Name in keyof PositionFields]: PositionFieldHandler<PositionFields[Name]> } =
  {
    features: { hasShape: createPropertyGuard('positions') },
    match: { hasShape: createPropertyGuard('homography') },
    corners: {
      hasShape: createArrayGuard(createLengthGuard(2)),
      transform: (corners, map) => corners.map((pixel) => transformPixel(pixel, map)),
    },
    points: {
      hasShape: createArrayGuard(createPropertyGuard('pixel')),
      transform: (points, map) =>
        points.map((point) => ({ ...point, pixel: transformPixel(point.pixel, map) })),
    },
    objects: {
      hasShape: createArrayGuard((item) => ['box', 'state'].every((name) => createPropertyGuard(name)(item))),
      transform: (objects, map) =>
        transformObjects(objects.map(addUncertainty), (x, y) => applyHomography(map, x, y)),
    },
    correction: {
      hasShape: createPropertyGuard('followedBy'),
      transform: (correction, map) => correction.followedBy(map),
    },
    camera,
    refinedCamera: camera,
    cameraAssumed: {
      hasShape: (value) => typeof value === 'boolean',
      transform: (value) => value,
      needsCamera: true,
    },
    pose,
    rawPose: pose,
    predictedPose: pose,
  };

/** Updates the position fields of an edited frame, whose pixels were transformed by the affine `map`. */
export function transformPositions<F extends Frame>(original: Frame, edited: F, map: Homography): Moved<F> {
  const transformed = mapPositionFields(edited, ({ transform, needsCamera }, value) => {
    if (!transform || (needsCamera && isReflection(map))) return undefined;
    return value === null ? null : transform(value, map, edited);
  }) as Moved<F>;
  const metadataCamera = getMetadataCamera(original);
  return metadataCamera
    ? { ...transformed, statedCamera: toPlainIntrinsics(transformCamera(metadataCamera, map, edited)) }
    : transformed;
}

function toPlainIntrinsics({ width, height, fx, fy, cx, cy }: PinholeCamera): Frame['statedCamera'] {
  return { width, height, fx, fy, cx, cy };
}

/** Removes the position fields, for a frame whose pixels were warped in a way that they cannot represent. */
export function removePositions<F extends Frame>(frame: F): WithoutPositions<F> {
  return mapPositionFields(frame, () => undefined) as WithoutPositions<F>;
}

/** Removes the position fields of a frame whose pixels were warped by `map`, except `objects`, which are transformed. */
export function warpPositions<F extends Frame>(frame: F, map: PixelMap): Warped<F> {
  return mapPositionFields(frame, (field, value) =>
    field === fieldHandlers.objects
      ? value && transformObjects((value as TrackedObject[]).map(addUncertainty), map)
      : undefined,
  ) as Warped<F>;
}

function mapPositionFields(
  frame: Frame,
  mapField: (field: PositionFieldHandler<unknown>, value: unknown) => unknown,
): unknown {
  const result: Record<string, unknown> = { ...frame };
  if (frame.statedCamera) delete result.statedCamera;
  for (const [name, field] of Object.entries(fieldHandlers)) {
    const value = result[name];
    if (value !== null && !field.hasShape(value)) continue;
    result[name] = mapField(field as PositionFieldHandler<unknown>, value);
    if (result[name] === undefined) Reflect.deleteProperty(result, name);
  }
  return result;
}
