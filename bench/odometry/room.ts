// A ray-traced room textured with photographs, for lenses that are wider than any of the real footage.
import { readImage, resizeFrame, type Plane } from 'rxframes';
import { clamp } from '../../src/support/numbers.ts';
import { samplePlane } from '../planar/render.ts';
import { getSharedDataPath } from '../support/media.ts';

/** An image and its mipmap levels, each half the size of the last. */
type MipmapTexture = readonly Plane[];

/** The minimum x, y and z in metres, then the maximum. The camera is at about y = 0. */
type AxisAlignedBox = readonly number[];

const walls: AxisAlignedBox = [-4, -1.5, -3, 4, 1.3, 3];
const furniture: readonly AxisAlignedBox[] = [
  [2.9, -1.5, -1.2, 3.6, 0.2, -0.2],
  [0.8, -1.5, -2.6, 1.9, -0.4, -2],
  [-1.7, -1.5, -2.5, -1.2, 1.3, -2.1],
  [-3.7, -1.5, 0.1, -2.9, -0.2, 1.3],
  [-0.9, -1.5, 2, 0.1, 0.4, 2.6],
  [2.2, -1.5, 1.6, 3, -0.5, 2.3],
];
const texelsPerMetre = 190;

const getKodakPaths = (numbers: string): string[] =>
  numbers.split(' ').map((number) => `good/kodak${number}.jpg`);
const getOxfordPaths = (names: string): string[] => names.split(' ').map((name) => `oxford/${name}/img1.png`);

/** Two for each side, in the order −x, −y, −z, x, y, z, and one for each piece of furniture. None repeats. */
const texturePaths = [
  ...[...getKodakPaths('05 23'), ...getOxfordPaths('bikes leuven'), ...getKodakPaths('08 03')],
  ...[
    ...getKodakPaths('14 21'),
    'hard-light/underwater.jpg',
    'hard-light/dicm41.jpg',
    ...getKodakPaths('24 13'),
  ],
  ...[...getKodakPaths('04 09 18 15'), ...getOxfordPaths('graf boat')],
];

/** The grey level along a ray. `pixelAngle` is the angle that its pixel covers. */
export type RoomShader = (origin: Float64Array, ray: Float64Array, pixelAngle: number) => number;

export async function buildRoom(): Promise<RoomShader> {
  const textures: MipmapTexture[] = [];
  for (const texturePath of texturePaths) textures.push(await readMipmap(texturePath));
  const inverse = new Float64Array(3);

  return (origin, ray, pixelAngle) => {
    let distance = Infinity;
    let normalAxis = 0;
    let boxIndex = -1;
    for (let axis = 0; axis < 3; axis++) {
      inverse[axis] = 1 / (ray[axis] || 1e-12);
      const hit = (walls[inverse[axis] < 0 ? axis : axis + 3] - origin[axis]) * inverse[axis];
      if (hit >= distance) continue;
      distance = hit;
      normalAxis = axis;
    }
    for (let index = 0; index < furniture.length; index++) {
      const box = furniture[index];
      let entry = 0;
      let exit = distance;
      let entryAxis = 0;
      for (let axis = 0; axis < 3 && entry < exit; axis++) {
        const near = (box[inverse[axis] < 0 ? axis + 3 : axis] - origin[axis]) * inverse[axis];
        const far = (box[inverse[axis] < 0 ? axis : axis + 3] - origin[axis]) * inverse[axis];
        if (far < exit) exit = far;
        if (near <= entry) continue;
        entry = near;
        entryAxis = axis;
      }
      if (entry >= exit) continue;
      distance = entry;
      normalAxis = entryAxis;
      boxIndex = index;
    }

    const uAxis = normalAxis === 0 ? 2 : 0;
    const vAxis = normalAxis === 1 ? 2 : 1;
    const u = origin[uAxis] + distance * ray[uAxis];
    const v = origin[vAxis] + distance * ray[vAxis];
    const side = ray[normalAxis] < 0 ? normalAxis : normalAxis + 3;
    const footprint = (distance * pixelAngle * texelsPerMetre) / Math.sqrt(Math.abs(ray[normalAxis]));
    if (boxIndex < 0)
      return sampleTrilinear(textures[2 * side + (u < 0 ? 0 : 1)], u, walls[4] - v, footprint);
    return (
      (1 - 0.12 * normalAxis) *
      sampleTrilinear(textures[12 + boxIndex], u + 0.9 * side, walls[4] - v, footprint)
    );
  };
}

async function readMipmap(texturePath: string): Promise<MipmapTexture> {
  const levels = [await readImage(getSharedDataPath(texturePath), { format: 'gray' })];
  for (let last = levels[0]; levels.length < 6; levels.push(last))
    last = resizeFrame(last, { width: last.width >> 1, height: last.height >> 1 });
  return levels.map(({ planes }) => planes[0]);
}

/** Blends the two mipmap levels whose texels are nearest to a pixel's `footprint` in size. */
function sampleTrilinear(texture: MipmapTexture, u: number, v: number, footprint: number): number {
  const x = wrapMirrored((u * texelsPerMetre) / texture[0].width);
  const y = wrapMirrored((v * texelsPerMetre) / texture[0].height);
  const level = clamp(Math.log2(footprint), 0, texture.length - 1.001);
  const fine = texture[level | 0];
  const coarse = texture[(level | 0) + 1];
  const sharp = samplePlane(fine, x * fine.width - 0.5, y * fine.height - 0.5);
  if (level === 0) return sharp;
  return (
    sharp +
    (level - (level | 0)) * (samplePlane(coarse, x * coarse.width - 0.5, y * coarse.height - 0.5) - sharp)
  );
}

/** Mirrored-repeat texture addressing: runs from 0 to 1 and back. */
const wrapMirrored = (coordinate: number): number =>
  Math.abs(coordinate - 2 * Math.floor(coordinate / 2 + 0.5));
