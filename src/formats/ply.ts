import type { Vector3 } from '../geometry/types.ts';
import type { Rgb } from '../image/color.ts';

const formatVersion = 1;

/** Coloured points as ASCII PLY. */
export function formatPly(points: readonly { readonly position: Vector3; readonly color: Rgb }[]): string {
  return [
    'ply',
    'format ascii 1.0',
    `comment rxframes points, version ${formatVersion}`,
    `element vertex ${points.length}`,
    ...['x', 'y', 'z'].map((axis) => `property float ${axis}`),
    ...['red', 'green', 'blue'].map((channel) => `property uchar ${channel}`),
    'end_header',
    ...points.map(({ position, color }) =>
      [...position.map((coordinate) => coordinate.toPrecision(7)), ...color].join(' '),
    ),
    '',
  ].join('\n');
}
