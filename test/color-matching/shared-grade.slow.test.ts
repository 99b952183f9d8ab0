import { applyGrade, fitSharedGrade, resizeFrame } from 'rxframes';
import { describe, expect, it } from 'vitest';
import { cropFrame } from '../../src/image/resize.ts';
import {
  applyWarmCast,
  createColorImage,
  measureDifference,
  recolorFrame,
} from '../color/grading/test-images.ts';

const size = { width: 240, height: 180 };
const scenes = [1, 2, 3, 4, 5].map((seed) => createColorImage({ ...size, seed }));
const warmScenes = scenes.map((scene) => recolorFrame(scene, applyWarmCast));
const createSamplers = (...clips) => clips.map((clip) => async () => [clip].flat());
const measureError = (grade) => measureDifference(applyGrade(warmScenes[4], grade), scenes[4]).mean;

describe('fitSharedGrade', () => {
  it('finds a close-up of a static clip among unrelated clips, and suits a clip without overlap', async () => {
    const closeUp = resizeFrame(
      cropFrame(warmScenes[0], { left: 60, top: 40, width: 120, height: 90 }),
      size,
    );
    const { grade, sourceIndices } = await fitSharedGrade(
      createSamplers(warmScenes[4], [warmScenes[3], closeUp]),
      createSamplers(scenes[1], [], [scenes[2], scenes[0], scenes[0], scenes[0]]),
    );
    expect(sourceIndices).toEqual([1]);
    expect(measureError(grade)).toBeLessThan(3);
  });

  it('follows the majority of clips when one has another exposure and more overlapping views', async () => {
    const darkScenes = warmScenes
      .slice(0, 3)
      .map((scene) => recolorFrame(scene, (rgb) => rgb.map((level) => 0.6 * level)));
    const { grade, sourceIndices } = await fitSharedGrade(
      createSamplers(darkScenes, ...warmScenes.slice(0, 3)),
      createSamplers(scenes.slice(0, 3)),
    );
    expect(sourceIndices).toEqual([0, 1, 2, 3]);
    expect(measureError(grade)).toBeLessThan(3);
  });

  it.each([
    ['nothing-shared', createSamplers(scenes[0])],
    ['invalid-option', ['clip.mp4']],
    ['invalid-option', createSamplers(scenes[0], { ...scenes[1], colorTransfer: 'smpte2084' })],
  ])('rejects with %s', async (code, sources) => {
    await expect(fitSharedGrade(sources, createSamplers(scenes[1]))).rejects.toMatchObject({ code });
  });
});
