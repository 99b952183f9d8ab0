/** How a stored image is displayed: rotated clockwise, then optionally mirrored horizontally. */
export interface Orientation {
  /** In degrees. */
  readonly rotation: 0 | 90 | 180 | 270;
  readonly mirrored: boolean;
}

export const identityOrientation: Orientation = { rotation: 0, mirrored: false };

/** The filters that apply an orientation. */
export function getOrientationFilters({ rotation, mirrored }: Orientation): string[] {
  const filters = {
    0: mirrored ? ['hflip'] : [],
    90: [mirrored ? 'transpose=cclock_flip' : 'transpose=clock'],
    180: mirrored ? ['vflip'] : ['hflip', 'vflip'],
    270: [mirrored ? 'transpose=clock_flip' : 'transpose=cclock'],
  };
  return filters[rotation];
}

/**
 * The orientation of an MP4 display matrix, which maps (x, y) to (a x + c y, b x + d y). Undefined unless it rotates by
 * a multiple of 90 degrees.
 */
export function orientationFromMatrix([a, b, c, d]: readonly number[]): Orientation | undefined {
  const mirrored = a * d - b * c < 0;
  if (b === 0 && c === 0 && a !== 0 && d !== 0) return { rotation: d > 0 ? 0 : 180, mirrored };
  if (a === 0 && d === 0 && b !== 0 && c !== 0) return { rotation: b > 0 ? 90 : 270, mirrored };
  return undefined;
}

/** EXIF's values 1 to 8. */
const exifOrientations: readonly Orientation[] = [
  identityOrientation,
  { rotation: 0, mirrored: true },
  { rotation: 180, mirrored: false },
  { rotation: 180, mirrored: true },
  { rotation: 90, mirrored: true },
  { rotation: 90, mirrored: false },
  { rotation: 270, mirrored: true },
  { rotation: 270, mirrored: false },
];

/** Upright if the value is missing or has no meaning. */
export function orientationFromExif(value = 1): Orientation {
  return value >= 1 && value <= 8 ? exifOrientations[value - 1] : identityOrientation;
}

/** Composes an orientation with a clockwise rotation by `degrees`: a multiple of 90, from 0 to 360. */
export function rotateOrientation({ rotation, mirrored }: Orientation, degrees: number): Orientation {
  const total = (rotation + (mirrored ? 360 - degrees : degrees)) % 360;
  return { rotation: total as Orientation['rotation'], mirrored };
}
