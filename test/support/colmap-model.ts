// Reads COLMAP's binary model by its documented layout, with none of the library's geometry.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';

function readList(bytes, readItem) {
  const buffer = Buffer.from(bytes);
  let offset = 0;
  const advanceOffset = (size) => (offset += size) - size;
  const file = {
    byte: () => buffer[advanceOffset(1)],
    int: () => buffer.readUInt32LE(advanceOffset(4)),
    long: () => Number(buffer.readBigUInt64LE(advanceOffset(8))),
    doubles: (length) => Array.from({ length }, () => buffer.readDoubleLE(advanceOffset(8))),
    text: () => buffer.toString('utf8', advanceOffset(buffer.indexOf(0, offset) + 1 - offset), offset - 1),
    list: (read) => Array.from({ length: file.long() }, () => read(file)),
  };
  const items = file.list(readItem);
  expect(offset).toBe(buffer.length);
  return items;
}

/** Takes a model's directory, or its files by their paths. */
export function readColmapModel(source) {
  const readModelFile = (name, readItem) => {
    const path = `sparse/0/${name}.bin`;
    return readList(typeof source === 'string' ? readFileSync(join(source, path)) : source[path], readItem);
  };
  return {
    cameras: readModelFile('cameras', ({ int, long, doubles }) => ({
      id: int(),
      model: int(),
      size: [long(), long()],
      parameters: doubles(4),
    })),
    images: readModelFile('images', ({ int, long, doubles, text, list }) => ({
      id: int(),
      rotation: doubles(4),
      translation: doubles(3),
      cameraId: int(),
      name: text(),
      observations: list(() => ({ pixel: doubles(2), pointId: long() })),
    })),
    points: readModelFile('points3D', ({ byte, int, long, doubles, list }) => ({
      id: long(),
      position: doubles(3),
      color: [byte(), byte(), byte()],
      error: doubles(1)[0],
      track: list(() => ({ imageId: int(), observation: int() })),
    })),
  };
}

/** Projects `point` with COLMAP's PINHOLE model. Null if it is behind the camera. */
export function projectAsColmap({ parameters: [fx, fy, cx, cy] }, { rotation, translation }, point) {
  const [w, x, y, z] = rotation;
  const rows = [
    [1 - 2 * (y * y + z * z), 2 * (x * y - w * z), 2 * (x * z + w * y)],
    [2 * (x * y + w * z), 1 - 2 * (x * x + z * z), 2 * (y * z - w * x)],
    [2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y)],
  ];
  const [cameraX, cameraY, cameraZ] = rows.map((row, axis) =>
    row.reduce((sum, coefficient, column) => sum + coefficient * point[column], translation[axis]),
  );
  return cameraZ > 0 ? [(fx * cameraX) / cameraZ + cx, (fy * cameraY) / cameraZ + cy] : null;
}
