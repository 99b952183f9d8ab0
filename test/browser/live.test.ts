import { convertFrame, fromFrames, pixelFormats } from 'rxframes';
import { fromCamera, toCanvas, toMediaStream } from 'rxframes/browser';
import { crop, mapAsync } from 'rxframes/operators';
import { frameSequence, paintFrame, pixelAt, solidFrame } from 'rxframes/testing';
import { firstValueFrom, lastValueFrom, map, of, take, toArray } from 'rxjs';
import { afterEach, describe, expect, it, onTestFinished, vi } from 'vitest';
import { copyVideoFrame } from '../../browser/pixels/copy-video-frame.ts';
import { blue, loadClip, expectColor, red } from './support/clips.ts';

const waitUntil = (check) => vi.waitFor(check, { timeout: 30_000 });
const takeFrames = (count, frames) => lastValueFrom(frames.pipe(take(count), toArray()));
afterEach(() => void vi.restoreAllMocks());

/** The video tracks that `getUserMedia` has given out so far. */
function watchCameras() {
  const { mock } = vi.spyOn(navigator.mediaDevices, 'getUserMedia');
  return () => mock.settledResults.flatMap(({ value }) => value?.getVideoTracks?.() ?? []);
}

describe('fromCamera', () => {
  it('shares one camera, and stops it after the last subscriber', async () => {
    const [tracks, camera, states] = [watchCameras(), fromCamera({ width: 320 }), []];
    camera.status.subscribe(({ state }) => state !== states.at(-1) && states.push(state));
    const subscription = camera.subscribe();
    const frames = await takeFrames(4, camera);
    expect(
      frames
        .slice(1)
        .every(
          ({ time, index }, previousIndex) =>
            time > frames[previousIndex].time && index > frames[previousIndex].index,
        ),
    ).toBe(true);
    expect(tracks().map(({ readyState }) => readyState)).toEqual(['live']);
    subscription.unsubscribe();
    expect(tracks().map(({ readyState }) => readyState)).toEqual(['ended']);
    expect(states).toEqual(['idle', 'connecting', 'live', 'idle']);
  });

  it('stops a camera that opens after its subscriber has unsubscribed', async () => {
    const tracks = watchCameras();
    const subscription = fromCamera().subscribe();
    await Promise.resolve().then().then();
    subscription.unsubscribe();
    await waitUntil(() => expect(tracks().map(({ readyState }) => readyState)).toEqual(['ended']));
  });

  it('gives a busy subscriber the latest frame', async () => {
    const [camera, indices] = [fromCamera({ width: 320 }), []];
    const watcher = camera.subscribe(({ index }) => indices.push(index));
    const slow = mapAsync(async (frame) => {
      const behind = indices.at(-1) - frame.index;
      await waitUntil(() => expect(indices.at(-1)).toBeGreaterThan(frame.index + 2));
      return { behind, dropped: frame.dropped };
    });
    const results = await takeFrames(3, camera.pipe(slow));
    watcher.unsubscribe();
    expect(results.map(({ behind }) => behind)).toEqual([0, 0, 0]);
    expect(results[2].dropped).toBeGreaterThanOrEqual(4);
  });

  it.each([
    ['NotAllowedError', 'permission-denied'],
    ['NotFoundError', 'not-found'],
  ])('fails on %s with the code %s', async (name, code) => {
    vi.spyOn(navigator.mediaDevices, 'getUserMedia').mockRejectedValue(new DOMException('No.', name));
    const camera = fromCamera();
    await expect(firstValueFrom(camera)).rejects.toMatchObject({ name: 'VideoError', code });
    expect(await firstValueFrom(camera.status)).toMatchObject({ state: 'failed', error: { code } });
  });

  it('reopens a lost camera', async () => {
    const [tracks, camera] = [watchCameras(), fromCamera({ width: 320 })];
    const subscription = camera.subscribe();
    onTestFinished(() => subscription.unsubscribe());
    await firstValueFrom(camera);
    const [lostTrack] = tracks();
    lostTrack.stop();
    await waitUntil(async () =>
      expect(await firstValueFrom(camera.status)).toMatchObject({ state: 'live', reconnections: 1 }),
    );
    // No abort listener retains the lost stream.
    const stopLostTrack = vi.spyOn(lostTrack, 'stop');
    subscription.unsubscribe();
    expect(stopLostTrack).not.toHaveBeenCalled();
  });

  it('reads a video element to its end', async () => {
    const video = Object.assign(document.createElement('video'), {
      muted: true,
      src: URL.createObjectURL(loadClip('plain.webm')),
    });
    const frames = lastValueFrom(fromCamera(video).pipe(toArray()));
    await video.play();
    expectColor(pixelAt((await frames)[0], 100, 80), red);
  });
});

describe('toMediaStream', () => {
  it('plays frames into a stream, which fromCamera leaves running', async () => {
    const frames = fromFrames(
      frameSequence(Array(3000).fill(solidFrame(red, { width: 64, height: 48, format: 'yuv420p' }))),
    );
    let stream;
    const playing = frames.pipe(toMediaStream()).subscribe((emitted) => (stream = emitted));
    await waitUntil(() => expect(stream).toBeDefined());
    expectColor(pixelAt((await takeFrames(3, fromCamera(stream)))[2], 9, 9), red);
    expect(stream.active).toBe(true);
    playing.unsubscribe();
    expect(stream.getTracks().map(({ readyState }) => readyState)).toEqual(['ended']);
  });

  it("includes a camera's audio", async () => {
    const streams = fromCamera({ video: true, audio: true }).pipe(toMediaStream());
    const kinds = await firstValueFrom(
      streams.pipe(map((stream) => stream.getTracks().map(({ kind }) => kind))),
    );
    expect(kinds.sort()).toEqual(['audio', 'video']);
  });
});

describe('pixels', () => {
  const halves = paintFrame((x) => (x < 33 ? red : blue), { width: 66, height: 50, format: 'rgb24' });

  it.each(Object.keys(pixelFormats).filter((format) => !format.startsWith('gray')))(
    'toCanvas draws %s, cropped or not',
    async (format) => {
      const canvas = new OffscreenCanvas(1, 1);
      const frame = convertFrame(halves, { format, colorMatrix: 'bt709' });
      await lastValueFrom(of(frame).pipe(crop({ left: 2, top: 2, width: 62, height: 48 }), toCanvas(canvas)));
      expect([canvas.width, canvas.height]).toEqual([62, 48]);
      expectColor(canvas.getContext('2d').getImageData(5, 47, 1, 1).data, red);
      expectColor(canvas.getContext('2d').getImageData(55, 47, 1, 1).data, blue);
    },
  );

  it('keeps the YUV of an NV12 VideoFrame, and closes it', async () => {
    const colorSpace = { matrix: 'bt709', primaries: 'bt709', transfer: 'bt709', fullRange: true };
    const samples = Uint8Array.of(1, 2, 3, 4, 5, 6, 7, 8, 10, 20, 11, 21);
    const videoFrame = new VideoFrame(samples, {
      format: 'NV12',
      codedWidth: 4,
      codedHeight: 2,
      timestamp: 0,
      colorSpace,
    });
    const frame = await copyVideoFrame(videoFrame);
    expect(frame).toMatchObject({ format: 'yuv420p', colorMatrix: 'bt709', colorRange: 'full' });
    expect(frame.planes.map(({ data }) => [...data])).toEqual([
      [1, 2, 3, 4, 5, 6, 7, 8],
      [10, 11],
      [20, 21],
    ]);
    expect(videoFrame.format).toBeNull();
  });
});
