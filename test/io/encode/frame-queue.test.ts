import { setImmediate as nextTick } from 'node:timers/promises';
import { createFrame } from 'rxframes';
import { Observable } from 'rxjs';
import { describe, expect, it, vi } from 'vitest';
import { BackpressureController } from '../../../src/backpressure/backpressure-controller.ts';
import { emitFrame } from '../../../src/backpressure/source.ts';
import { OutputFrameQueue } from '../../../src/io/encode/frame-queue.ts';
import { estimateLiveRate } from '../../../src/timing/frame-rate.ts';

/** Of 16 MB, so that 16 fill the queue. */
const largeFrame = createFrame({ width: 4096, height: 4096, format: 'gray' });

function connectCamera() {
  const [source, warn] = [{ backpressure: new BackpressureController({ isLive: true }) }, vi.fn()];
  let [subscriber, index] = [undefined, 0];
  const queue = new OutputFrameQueue(
    new Observable((given) => void (subscriber = given)),
    { name: 'out' },
    warn,
  );
  return {
    ...{ source, warn, queue },
    async sendFrames(tickCount, framesPerTick = 1) {
      for (let tick = 0; tick < tickCount; tick++, await nextTick()) {
        for (let remaining = framesPerTick; remaining > 0; remaining--)
          emitFrame(subscriber, source, { ...largeFrame, index, time: index++ / 25 });
      }
    },
    async drainIndices() {
      const indices = [];
      queue.stop();
      for (let next; (next = await queue.take());) indices.push(next.value.index);
      return indices;
    },
  };
}

const createRange = (count) => Array.from({ length: count }, (_, index) => index);

describe('live frames that wait for an encoder', () => {
  it('never pause the camera, and beyond the limit are dropped with a warning until there is room', async () => {
    const { source, warn, queue, sendFrames, drainIndices } = connectCamera();
    await sendFrames(17);
    expect(warn).not.toHaveBeenCalled();
    await sendFrames(23);
    expect(source.backpressure.isPaused).toBe(false);
    expect(warn).toHaveBeenCalledWith('dropped', expect.stringContaining('cannot keep up'), 'slow-encoder');
    await queue.take();
    await sendFrames(2);
    expect(await drainIndices()).toEqual([...createRange(17).slice(1), 40]);
  });

  it('have room after a pre-roll that is larger than the bound', async () => {
    const { sendFrames, drainIndices } = connectCamera();
    await sendFrames(1, 50);
    await sendFrames(30);
    expect(await drainIndices()).toEqual(createRange(66));
  });
});

it.each([
  ['with dropped frames', [0, 1, 4, 5, 9, 10], (index) => index / 25, 25],
  ['at the NTSC rate', createRange(9), (index) => (index * 1001) / 30_000, 30_000 / 1001],
  ['in whole milliseconds', createRange(9), (index) => Math.round((1000 * index) / 60) / 1000, 60],
  [
    'that jitter after a burst',
    createRange(14),
    (index) => (index < 5 ? index / 1000 : index / 15 + (index % 2) / 200),
    15,
  ],
  ['of one frame', [0], () => 0, 30],
])("finds a camera's rate from times %s", (_, indices, getTime, rate) => {
  expect(estimateLiveRate(indices.map((index) => ({ index, time: getTime(index) })))).toBe(rate);
});
