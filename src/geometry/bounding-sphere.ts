import { mat3, mat4, vec3 } from 'gl-matrix';
import { OptionError } from '../support/errors.ts';
import { clamp } from '../support/numbers.ts';
import { checkNumber } from '../support/options.ts';
import { checkNumbers, checkTransform } from './algebra/checks.ts';
import { getPoseRotation, transformDirection, transformPoint } from './pose/pose.ts';
import type { Box, Matrix4, Ray, Vector3 } from './types.ts';
import { addScaled, createMatrix, createVector3, normalize, subtract } from './algebra/vector.ts';

/** An intersection of a ray with a surface, in the ray's frame. */
export interface RayHit {
  readonly position: Vector3;
  /** From the ray's origin, in lengths of its direction. Negative behind the origin. */
  readonly distance: number;
  /** Of unit length and pointing outwards, on the far side too. Zero for a sphere of radius 0. */
  readonly normal: Vector3;
}

/** The transform between a sphere's frame and a ray's. Give either direction or both; they may scale and shear. */
export interface SpherePlacement {
  /** From the sphere's frame to the ray's. Default: the inverse of `sphere_T_world`, or the identity. */
  readonly world_T_sphere?: Matrix4;
  /** From the ray's frame to the sphere's. Giving it saves an inversion. */
  readonly sphere_T_world?: Matrix4;
}

/** A position on a globe whose north is +y and whose longitude 0 faces +z, in radians. */
export interface SphereCoordinate {
  /** From −π/2 to π/2. */
  readonly latitude: number;
  /** From −π to π. */
  readonly longitude: number;
}

const poleTolerance = 1e-12;

/** An immutable sphere around an object, for cheap tests of visibility and of what a ray hits. */
export class BoundingSphere {
  readonly center: Vector3;
  readonly radius: number;

  /** A negative radius, the default, makes an invalid sphere: it contains nothing and nothing hits it. */
  constructor(center: Vector3 = [0, 0, 0], radius = -1) {
    const [x, y, z] = checkNumbers('center', center, 3);
    this.center = [x, y, z];
    this.radius = checkNumber('radius', radius);
  }

  /** The smallest sphere around a box. */
  static fromBox({ lower, higher }: Box): BoundingSphere {
    const diagonal = subtract(checkNumbers('higher', higher, 3), checkNumbers('lower', lower, 3));
    if (diagonal.some((side) => side < 0)) {
      throw new OptionError('higher', `at least lower, [${lower.join(', ')}], on every axis`, higher);
    }
    return new BoundingSphere(addScaled(lower, diagonal, 0.5), vec3.length(diagonal) / 2);
  }

  /** A sphere around points, centred on their box. It is invalid if there are none. */
  static fromPoints(points: readonly Vector3[]): BoundingSphere {
    if (points.length === 0) return new BoundingSphere();
    const lower = points.reduce((a, b) => createVector3((out) => vec3.min(out, a, b)));
    const higher = points.reduce((a, b) => createVector3((out) => vec3.max(out, a, b)));
    const { center } = BoundingSphere.fromBox({ lower, higher });
    const radius = points.reduce((farthest, point) => Math.max(farthest, vec3.distance(center, point)), 0);
    return new BoundingSphere(center, radius);
  }

  /** The unit vector that points at a coordinate. */
  static coordinateToVector({ latitude, longitude }: SphereCoordinate): Vector3 {
    const cosLatitude = Math.cos(checkNumber('latitude', latitude));
    checkNumber('longitude', longitude);
    return [cosLatitude * Math.sin(longitude), Math.sin(latitude), cosLatitude * Math.cos(longitude)];
  }

  /** The coordinate that a unit vector points at. The poles have longitude 0. */
  static vectorToCoordinate(vector: Vector3): SphereCoordinate {
    const [x, y, z] = checkNumbers('vector', vector, 3);
    if (Math.abs(vec3.length(vector) - 1) > 1e-3) throw new OptionError('vector', 'of length 1', vector);
    const isPole = Math.abs(x) <= poleTolerance && Math.abs(z) <= poleTolerance;
    return { latitude: Math.asin(clamp(y, -1, 1)), longitude: isPole ? 0 : Math.atan2(x, z) };
  }

  /** The shortest distance between two coordinates along the surface of a sphere of radius 1, from 0 to π. */
  static shortestDistance(from: SphereCoordinate, to: SphereCoordinate): number {
    const [a, b] = [BoundingSphere.coordinateToVector(from), BoundingSphere.coordinateToVector(to)];
    // Unlike the haversine formula, this keeps its precision for opposite points.
    return Math.atan2(vec3.length(vec3.cross([0, 0, 0], a, b)), vec3.dot(a, b));
  }

  /** Whether the radius is at least 0. */
  get isValid(): boolean {
    return this.radius >= 0;
  }

  /** A sphere about the same centre with its radius times `factor`, which is at least 0. */
  scaled(factor: number): BoundingSphere {
    checkNumber('factor', factor, { min: 0 });
    return this.isValid ? new BoundingSphere(this.center, this.radius * factor) : this;
  }

  /** Whether a point is inside, on the surface, or at most `epsilon` (at least 0, default 0) outside. */
  contains(point: Vector3, epsilon = 0): boolean {
    const maxDistance = this.radius + checkNumber('epsilon', epsilon, { min: 0 });
    return this.isValid && vec3.squaredDistance(point, this.center) <= maxDistance ** 2;
  }

  /** Whether two spheres touch or overlap. One inside the other counts. */
  intersectsSphere(other: BoundingSphere): boolean {
    return other.isValid && this.contains(other.center, other.radius);
  }

  /** Whether the ray hits the sphere or starts inside it. A sphere behind the ray's origin does not count. */
  intersectsRay(ray: Ray, placement?: SpherePlacement): boolean {
    return this.backIntersection(ray, placement) !== null;
  }

  /** Where the ray's whole line enters and leaves the sphere, even behind its origin. Null if it misses. */
  intersections(ray: Ray, placement: SpherePlacement = {}): readonly [entry: RayHit, exit: RayHit] | null {
    checkRay(ray);
    const sphere_T_world = resolvePlacement(placement);
    const localRay = sphere_T_world ? transformRay(sphere_T_world, ray) : ray;
    const distances = this.solveRayDistances(localRay);
    if (!distances) return null;

    const createHit = (distance: number): RayHit => {
      const outward = subtract(addScaled(localRay.origin, localRay.direction, distance), this.center);
      const normal = sphere_T_world ? transformNormalToWorld(sphere_T_world, outward) : outward;
      const position = addScaled(ray.origin, ray.direction, distance);
      return { position, distance, normal: this.radius > 0 ? normalize(normal) : [0, 0, 0] };
    };
    return [createHit(distances[0]), createHit(distances[1])];
  }

  /** Where the ray enters the sphere. Null if it misses, or starts inside or beyond it. */
  frontIntersection(ray: Ray, placement?: SpherePlacement): RayHit | null {
    return rejectIfBehind(this.intersections(ray, placement)?.[0]);
  }

  /** Where the ray leaves the sphere. Null if it misses, or starts beyond it. */
  backIntersection(ray: Ray, placement?: SpherePlacement): RayHit | null {
    return rejectIfBehind(this.intersections(ray, placement)?.[1]);
  }

  /** The roots t of |origin + t × direction − center|² = radius², the smaller first. */
  private solveRayDistances({ origin, direction }: Ray): readonly [number, number] | null {
    const offset = subtract(origin, this.center);
    const quadratic = vec3.squaredLength(direction);
    const halfLinear = vec3.dot(direction, offset);
    const discriminant = halfLinear ** 2 - quadratic * (vec3.squaredLength(offset) - this.radius ** 2);
    if (!this.isValid || discriminant < 0) return null;
    const root = Math.sqrt(discriminant);
    return [(-halfLinear - root) / quadratic, (-halfLinear + root) / quadratic];
  }
}

function checkRay({ origin, direction }: Ray): void {
  checkNumbers("the ray's origin", origin, 3);
  if (vec3.squaredLength(checkNumbers("the ray's direction", direction, 3)) === 0) {
    throw new OptionError("the ray's direction", 'other than zero', direction);
  }
}

function resolvePlacement({ world_T_sphere, sphere_T_world }: SpherePlacement): Matrix4 | null {
  if (sphere_T_world) return checkTransform('sphere_T_world', sphere_T_world);
  if (!world_T_sphere) return null;
  const inverse: number[] = [];
  if (mat4.invert(inverse, checkTransform('world_T_sphere', world_T_sphere))) return inverse;
  throw new OptionError('world_T_sphere', 'invertible', world_T_sphere);
}

/** The direction keeps its new length, so that distances are the same in both frames. */
function transformRay(a_T_b: Matrix4, { origin, direction }: Ray): Ray {
  return { origin: transformPoint(a_T_b, origin), direction: transformDirection(a_T_b, direction) };
}

/**
 * Normals transform by the inverse transpose, which keeps them perpendicular to the surface under non-uniform scale.
 */
function transformNormalToWorld(sphere_T_world: Matrix4, normal: Vector3): Vector3 {
  const transposed = createMatrix(3, (out) => mat3.transpose(out, getPoseRotation(sphere_T_world)));
  return createVector3((out) => vec3.transformMat3(out, normal, transposed));
}

function rejectIfBehind(hit: RayHit | undefined): RayHit | null {
  return hit && hit.distance >= 0 ? hit : null;
}
