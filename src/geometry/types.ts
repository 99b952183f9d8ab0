/** A pixel or another point in a plane. The centre of the top left pixel is (0, 0). */
export type Vector2 = readonly [x: number, y: number];

/** A point or a direction in space. */
export type Vector3 = readonly [x: number, y: number, z: number];

/** A rotation as a unit quaternion, the scalar part last. */
export type Quaternion = readonly [x: number, y: number, z: number, w: number];

/** A rotation about an axis, counter-clockwise when the axis points at the viewer. */
export interface AxisAngle {
  /** Of any length but zero. */
  readonly axis: Vector3;
  /** In radians. */
  readonly angle: number;
}

/** A 3×3 matrix: 9 numbers, column-major. */
export type Matrix3 = readonly number[];

/** A 4×4 matrix: 16 numbers, column-major, so the translation is at 12, 13 and 14. */
export type Matrix4 = readonly number[];

/**
 * A rotation and a translation as a {@link Matrix4}. A camera's pose is `world_T_camera`: it takes points
 * from the camera's frame (x right, y up, looking down −z) to the world's, as a three.js camera's matrix does.
 */
export type Pose = Matrix4;

/** A pose as its translation and its rotation's axis times the angle in radians. */
export type PoseVector = readonly [tx: number, ty: number, tz: number, rx: number, ry: number, rz: number];

/** The points `origin + distance × direction`. Distances along it count in lengths of `direction`. */
export interface Ray {
  readonly origin: Vector3;
  readonly direction: Vector3;
}

/** A box with its edges along the axes, from its smallest coordinates to its largest. */
export interface Box {
  readonly lower: Vector3;
  readonly higher: Vector3;
}
