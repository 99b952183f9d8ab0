import { vec3 } from 'gl-matrix';
import type { Quaternion, Vector3 } from '../types.ts';

/** Runs a gl-matrix function into a plain array, since its own arrays have single precision. */
export function createVector3(write: (out: vec3) => unknown): Vector3 {
  const out: [number, number, number] = [0, 0, 0];
  write(out);
  return out;
}

/** As {@link createVector3}, for a quaternion. */
export function createQuaternion(write: (out: [number, number, number, number]) => unknown): Quaternion {
  const out: [number, number, number, number] = [0, 0, 0, 1];
  write(out);
  return out;
}

/** As {@link createVector3}, for a matrix of `size` rows and columns. */
export function createMatrix(size: 3 | 4, write: (out: number[]) => unknown): number[] {
  const out = new Array<number>(size * size).fill(0);
  write(out);
  return out;
}

export const subtract = (a: Vector3, b: Vector3): Vector3 => createVector3((out) => vec3.subtract(out, a, b));

export const scale = (vector: Vector3, factor: number): Vector3 =>
  createVector3((out) => vec3.scale(out, vector, factor));

/** `a + factor × b`. */
export const addScaled = (a: Vector3, b: Vector3, factor: number): Vector3 =>
  createVector3((out) => vec3.scaleAndAdd(out, a, b, factor));

export const cross = (a: Vector3, b: Vector3): Vector3 => createVector3((out) => vec3.cross(out, a, b));

/** The zero vector stays zero. */
export const normalize = (vector: Vector3): Vector3 => createVector3((out) => vec3.normalize(out, vector));
