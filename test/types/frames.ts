// Never run: the compiler checks what the types of frames promise.
import { createCanvas, ImageData as CanvasImageData } from '@napi-rs/canvas';
import {
  convertFrame,
  createFrame,
  ffmpegFilter,
  frameToImageData,
  fromCamera,
  fromVideo,
  imageDataToFrame,
  readImage,
  toVideo,
  type Frame,
  type LiveFrame,
  type PixelFormat,
} from 'rxframes';
import {
  crop,
  detectCuts,
  equalize,
  matchFeatures,
  overlay,
  resample,
  resize,
  rotate,
  smoothPose,
  trackPose,
} from 'rxframes/operators';
import {
  BehaviorSubject,
  map,
  scan,
  type MonoTypeOperatorFunction,
  type Observable,
  type OperatorFunction,
} from 'rxjs';

declare const someFrame: LiveFrame;
declare const someFormat: PixelFormat;
const size = { width: 2, height: 2 };
const expectUint8 = (data: Uint8Array): Uint8Array => data;
const expectUint16 = (data: Uint16Array): Uint16Array => data;

export async function checkSampleTypeFollowsFormat(): Promise<void> {
  const gray = createFrame({ ...size, format: 'gray' });
  expectUint8(gray.planes[0].data);
  expectUint16(convertFrame(gray, { format: 'yuv420p10' }).planes[2].data);
  expectUint8(convertFrame(someFrame, { format: 'rgba' }).planes[0].data);
  expectUint16((await readImage('a.png', { format: 'rgb48' })).planes[0].data);
  fromCamera(0, { format: 'rgb24' }).subscribe(({ planes, dropped }) => expectUint8(planes[dropped].data));
  fromVideo('a.mp4', { format: 'rgba' })
    .pipe(equalize(), crop(size), resize(size), rotate(90), resample(1), overlay(gray))
    .subscribe(({ planes }) => planes.map(({ data }) => expectUint8(data)));

  // @ts-expect-error: the format is not known
  expectUint8(convertFrame(gray, { format: someFormat }).planes[0].data);
  fromVideo('a.mp4', { format: 'rgba' })
    .pipe(ffmpegFilter('format=gray16'))
    // @ts-expect-error: a graph may change the format
    .subscribe(({ planes }) => expectUint8(planes[0].data));
}

export function checkTypedFrameIsAssignable(frames: Observable<Frame>): Frame {
  let frame = createFrame({ ...size, format: 'gray' });
  new BehaviorSubject(frame).next(someFrame);
  frames.pipe(scan((_last, next) => ({ ...next, time: 0 }), frame));
  if (frame.format === 'rgba') frame = someFrame;
  frame = convertFrame(frame, { format: 'rgb48' });
  return frame;
}

export const toGray = <F extends Frame>(): MonoTypeOperatorFunction<F> =>
  map((frame) => convertFrame(frame, { format: 'gray' }));

export const halve =
  <F extends Frame>(): OperatorFunction<F, Frame> =>
  (frames) =>
    frames.pipe(resize(size), equalize());

export function checkFieldsAfterEdits(): void {
  const tracked = fromVideo('a.mp4').pipe(detectCuts(), matchFeatures(), trackPose());
  const cropped = tracked.pipe(crop(size), rotate(90), smoothPose());
  cropped.subscribe(({ cut, camera, rawPose, points }) => [cut, camera.fx, rawPose, points[0].pixel]);
  // @ts-expect-error: features are removed
  cropped.subscribe(({ features }) => features);
  const mirrored = tracked.pipe(rotate(0, { flip: 'horizontal' }));
  mirrored.subscribe(({ points }) => points);
  // @ts-expect-error: a mirror image has no pose
  mirrored.pipe(smoothPose());
  // @ts-expect-error: no position follows a graph
  tracked.pipe(ffmpegFilter('null')).subscribe(({ points }) => points);
  fromVideo('a.mp4').pipe(
    map((frame) => ({ ...frame, camera: 'porch' })),
    ffmpegFilter('null'),
    map((frame) => ({ ...frame, name: frame.camera.toUpperCase() })),
    toVideo('b.mp4'),
  );
}

export function checkCanvasCompatibility(context: CanvasRenderingContext2D): void {
  context.putImageData(frameToImageData(imageDataToFrame(context.getImageData(0, 0, 2, 2))), 0, 0);
  const other = createCanvas(2, 2).getContext('2d');
  createFrame({ ...size, format: 'rgba', data: [other.getImageData(0, 0, 2, 2).data] });
  other.putImageData(frameToImageData(someFrame, CanvasImageData), 0, 0);
}
