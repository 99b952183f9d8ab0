import { frameSequence, gradientFrame, texturedFrame } from 'rxframes/testing';
import { from } from 'rxjs';
import { expect, it } from 'vitest';
import { blurCameraBoxes } from '../../examples/browser/effects.ts';

it("keeps a camera's boxes through a cut, and adds and removes one without delaying a frame", () => {
  const size = { width: 160, height: 120, format: 'yuv420p' };
  const scenes = [texturedFrame({ ...size, seed: 1 }), gradientFrame(20, 230, size)];
  const frames = frameSequence(scenes.flatMap((scene) => Array(10).fill(scene)));
  const [first, second] = [1, 2].map((id) => ({
    id,
    time: 0,
    left: 50 * id,
    top: 40,
    width: 30,
    height: 30,
  }));
  const shownIds = [];
  const getBoxes = () => (shownIds.length >= 3 && shownIds.length < 6 ? [first, second] : [first]);
  from(frames)
    .pipe(blurCameraBoxes(getBoxes))
    .subscribe(({ objects }) => shownIds.push(objects.map(({ id }) => id).join()));
  expect(shownIds).toEqual([...Array(3).fill('1'), ...Array(3).fill('1,2'), ...Array(14).fill('1')]);
});
