import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { createFrame, PinholeCamera, readImage, writeColmap, writeGltf } from 'rxframes';
import { pixelAt } from 'rxframes/testing';
import { from } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { readColmapModel } from '../support/colmap-model.ts';
import { createExactSolution } from '../support/solutions.ts';
import { createTemporaryDirectory } from '../support/temporary-directory.ts';

const size = { width: 160, height: 120 };
const camera = new PinholeCamera({ ...size, fx: 110, fy: 132, cx: 83, cy: 57, distortion: [-0.12] });
const solution = createExactSolution(camera);
const spot = solution.points.find(({ color }) => color[0] === 5 * 40);

/** Dark, with a soft spot where the frame sees one point. */
const frames = solution.poses.map(({ index, time, pose }) => {
  const [x, y] = pose ? camera.project(spot.position, pose) : [0, 0];
  const data = Uint8Array.from({ length: 160 * 120 }, (_, index) =>
    Math.round(250 * Math.exp(-(((index % 160) - x) ** 2 + (Math.floor(index / 160) - y) ** 2) / 12)),
  );
  return createFrame({ ...size, format: 'gray', data: [data], pixelAspectRatio: 1.2, index, time });
});

/** In COLMAP's pixels, which count from the image's corner. */
function computeIntensityCentroid(image) {
  const sums = [0, 0, 0];
  for (let y = 0; y < image.height; y++) {
    for (let x = 0; x < image.width; x++) {
      const intensity = Math.max(pixelAt(image, x, y)[1] - 20, 0);
      [x + 0.5, y + 0.5, 1].forEach((value, axis) => (sums[axis] += intensity * value));
    }
  }
  return [sums[0] / sums[2], sums[1] / sums[2]];
}

describe('writeColmap', () => {
  it('writes the keyframes with square pixels, each showing a point where the model observes it', async () => {
    const directory = join(createTemporaryDirectory(), '100% scene');
    const unsolved = { ...frames[0], time: 0.15 };
    await writeColmap(directory, solution, from(frames.toSpliced(2, 0, unsolved)));
    const { cameras, images, points } = readColmapModel(directory);
    expect(readdirSync(join(directory, 'images'))).toEqual(images.map(({ name }) => name));

    const image = await readImage(join(directory, 'images', images[2].name), { format: 'rgb24' });
    expect([image.width, image.height, image.pixelAspectRatio]).toEqual([...cameras[0].size, 1]);
    const { id } = points.find(({ color }) => color[0] === spot.color[0]);
    const [x, y] = images[2].observations.find(({ pointId }) => pointId === id).pixel;
    const [spotX, spotY] = computeIntensityCentroid(image);
    expect(Math.hypot(spotX - x, spotY - y)).toBeLessThan(0.15);

    await expect(writeColmap(directory, solution, from(frames))).rejects.toThrow(/already exists/);
  });

  it('leaves nothing when the frames are not those that were solved', async () => {
    const directory = createTemporaryDirectory();
    await expect(writeColmap(join(directory, 'scene'), solution, from(frames.slice(1)))).rejects.toThrow(
      /lack the one that was solved at 0.000 s/,
    );
    expect(readdirSync(directory)).toEqual([]);
  });
});

describe('writeGltf', () => {
  it('chooses the format by the extension, and replaces a file only with overwrite', async () => {
    const [binary, text, other] = ['a.glb', 'a.GLTF', 'a.obj'].map((name) =>
      join(createTemporaryDirectory(), name),
    );
    await writeGltf(binary, solution);
    await writeGltf(text, solution);
    expect([binary, text].map((path) => readFileSync(path, 'utf8').slice(0, 4))).toEqual(['glTF', '{\n  ']);
    await expect(writeGltf(binary, solution)).rejects.toThrow(/already exists/);
    await writeGltf(binary, solution, { overwrite: true });
    await expect(writeGltf(other, solution)).rejects.toThrow(/ends in .glb or .gltf/);
  });
});
