/** The rows of a 3D table of `transform`, which takes and returns red, green and blue from 0 to 1. */
export function formatCubeRows(size, transform) {
  return Array.from({ length: size ** 3 }, (_, point) =>
    transform([1, size, size * size].map((step) => (Math.floor(point / step) % size) / (size - 1))).join(' '),
  ).join('\n');
}

export function formatCubeText(size, transform) {
  return `LUT_3D_SIZE ${size}\n${formatCubeRows(size, transform)}\n`;
}

/** A grade in which every channel is nonlinear, and depends on another. */
export const applyCrossChannelGrade = ([red, green, blue]) => [
  red * green,
  Math.sqrt(0.2 * red + 0.8 * blue),
  1 - green * blue,
];
