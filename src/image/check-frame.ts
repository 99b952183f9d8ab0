import { OptionError } from '../support/errors.ts';
import { checkPlanes } from './planes.ts';
import type { Frame } from './frame.ts';

/** Whether `value` has the shape of a frame. */
export function isFrame(value: unknown): value is Frame {
  return typeof value === 'object' && value !== null && 'planes' in value && 'format' in value;
}

/** Returns `value` if it is a frame whose planes fit it, and throws an {@link OptionError} otherwise. */
export function checkFrame(name: string, value: unknown): Frame {
  if (!isFrame(value))
    throw new OptionError(name, 'a frame, such as the result of await readImage(path)', value);
  checkPlanes(name, value);
  return value;
}
