import { BoundingSphere } from '../../geometry/bounding-sphere.ts';
import { checkPose } from '../../geometry/algebra/checks.ts';
import { identityPose, transformPoint } from '../../geometry/pose/pose.ts';
import type { Pose, Vector3 } from '../../geometry/types.ts';
import { getGrayPlane } from '../../image/convert.ts';
import type { Frame } from '../../image/frame.ts';
import { checkFrame } from '../../image/check-frame.ts';
import { OptionError } from '../../support/errors.ts';
import { checkNumber, checkOptionNames } from '../../support/options.ts';
import { TargetModel } from './target-model.ts';
import { checkTargetSize, checkTexture } from './texture-check.ts';

/** What is known about a {@link PlanarTarget} beyond its image. */
export interface PlanarTargetOptions {
  /** The physical width, above 0. Poses are in the same unit, usually metres. Default: 1. */
  readonly width?: number;
  /**
   * `world_T_target`: the target's pose in a world that it shares with the other targets that have a pose. Default: its
   * own coordinate frame is the world.
   */
  readonly pose?: Pose;
}

/**
 * The key of a closure that returns the model. A reactive Proxy, as in Vue, would wrap the model itself, but not a
 * function.
 */
const modelKey = Symbol('model');

/**
 * A planar image for `trackPose` to find. Its coordinate frame has the origin at its centre, x to the right, y up and z
 * out of its front. It is immutable, so any number of streams can share it.
 */
export class PlanarTarget {
  readonly width: number;
  /** In the unit of `width`, from the image's aspect ratio. */
  readonly height: number;
  /** `world_T_target`, or null if the target's frame is the world. */
  readonly pose: Pose | null;
  /** The outer corners in the world, clockwise from the top left. */
  readonly corners: readonly [Vector3, Vector3, Vector3, Vector3];
  /** The smallest enclosing sphere, in the world. */
  readonly bounds: BoundingSphere;

  /**
   * `image` shows the target from the front, cropped to its edges. One that cannot be tracked is rejected with an
   * `RxFramesError` whose code is `untrackable-target`.
   */
  constructor(image: Frame, options: PlanarTargetOptions = {}) {
    checkTargetSize(checkFrame('the image', image));
    checkOptionNames('PlanarTarget', options, ['width', 'pose']);
    this.width = checkNumber('width', options.width ?? 1, { above: 0 });
    this.height = (this.width * image.height) / (image.width * image.pixelAspectRatio);
    this.pose = options.pose === undefined ? null : Array.from(checkPose('pose', options.pose));

    const model = new TargetModel(getGrayPlane(image), { width: this.width, height: this.height });
    checkTexture(model);
    Object.defineProperty(this, modelKey, { value: () => model, writable: true });

    const toWorld = (point: Vector3): Vector3 => transformPoint(this.pose ?? identityPose, point);
    const [topLeft, topRight, bottomRight, bottomLeft] = model.corners.map(toWorld);
    this.corners = [topLeft, topRight, bottomRight, bottomLeft];
    this.bounds = new BoundingSphere(toWorld([0, 0, 0]), Math.hypot(this.width, this.height) / 2);
  }
}

/** Returns the tracker's internal model of a target, which is not part of the public class. */
export function getTargetModel(target: PlanarTarget): TargetModel {
  const model = (Object(target) as { [modelKey]?: () => TargetModel })[modelKey];
  if (model) return model();
  throw new OptionError('target', 'a PlanarTarget, as from new PlanarTarget(await readImage(path))', target);
}
