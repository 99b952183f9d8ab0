import { solveCamera } from 'rxframes/operators';
import { solidFrame } from 'rxframes/testing';
import { from, lastValueFrom, map, Subject, takeUntil } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { runMarbleTest } from '../support/marbles.ts';
import { renderRoom, getWalkPose } from '../support/room.ts';

const walkFrames = Array.from({ length: 12 }, (_, index) => ({
  ...renderRoom(getWalkPose(2 * index)),
  index,
  time: index / 15,
}));
const [a, b, c] = walkFrames;

describe('solveCamera', () => {
  it.each([
    ['emits once, when its source has completed', '-a-b-c-|', '-------(x|)', '^------!', [0, 1, 2]],
    ['emits an empty solution for an empty source', '--|', '--(x|)', '^-!', []],
    ['has a pose record for a single frame', '-a|', '--(x|)', '^-!', [0]],
    ['waits on a silent source', '-a-', '-', '^', []],
    ['passes an error on at once', '-a-b-#', '-----#', '^----!', []],
  ])('%s', (_, source, expected, subscription, x) => {
    runMarbleTest(({ cold, expectObservable, expectSubscriptions }) => {
      const input = cold(source, { a, b, c });
      const indices = input.pipe(
        solveCamera(),
        map(({ poses }) => poses.map(({ index }) => index)),
      );
      expectObservable(indices).toBe(expected, { x });
      expectSubscriptions(input.subscriptions).toBe(subscription);
    });
  });

  it('unsubscribes from its source when unsubscribed', () => {
    runMarbleTest(({ cold, expectObservable, expectSubscriptions }) => {
      const input = cold('-a-b-c-|', { a, b, c });
      expectObservable(input.pipe(solveCamera()), '----!').toBe('');
      expectSubscriptions(input.subscriptions).toBe('^---!');
    });
  });

  it('gives each subscriber the same solution, and reports progress', async () => {
    const reports = [];
    const solved = from(walkFrames).pipe(solveCamera({ onProgress: (report) => reports.push(report) }));
    const first = await lastValueFrom(solved);
    const progressValues = reports.map(({ done }) => done);
    expect(progressValues).toEqual(progressValues.toSorted((left, right) => left - right));
    expect([progressValues[0] >= 0, progressValues.at(-1)]).toEqual([true, 1]);
    expect(new Set(reports.map(({ stage }) => stage))).toEqual(
      new Set(['adjusting', 'recognizing', 'posing']),
    );
    expect(first.points.length).toBeGreaterThan(100);
    expect(JSON.stringify(await lastValueFrom(solved))).toBe(JSON.stringify(first));
  });

  it('stops solving when unsubscribed', () => {
    const stop = new Subject();
    let reports = 0;
    const onProgress = () => stop.next(++reports);
    const stopped = from(walkFrames).pipe(solveCamera({ onProgress }), takeUntil(stop));
    // Virtual time runs until no task is scheduled, so a solver that went on would report again.
    runMarbleTest(({ expectObservable }) => expectObservable(stopped).toBe('|'));
    expect(reports).toBe(1);
  });

  it('reports every frame as lost when none has texture', async () => {
    const blank = [0, 1].map((index) => ({
      ...solidFrame(90, { width: 64, height: 48 }),
      index,
      time: index,
    }));
    expect(await lastValueFrom(from(blank).pipe(solveCamera()))).toMatchObject({
      cameras: [],
      points: [],
      poses: [0, 1].map((index) => ({ index, state: 'lost', pose: null, map: null, isKeyframe: false })),
    });
  });

  it('rejects an invalid option immediately, and a value that is not a frame on arrival', async () => {
    expect(() => solveCamera({ maxKeyframes: 3 })).toThrow(/maxKeyframes.*20/);
    expect(() => solveCamera({ target: {} })).toThrow(/target/);
    expect(() => solveCamera({ onProgress: true })).toThrow(/onProgress.*function/);
    expect(() => solveCamera({ camera: 60 })).toThrow(/camera/);
    await expect(lastValueFrom(from(['a']).pipe(solveCamera()))).rejects.toThrow(/solveCamera/);
  });
});
