export { fromCamera, type CameraInput, type FromCameraOptions } from './from-camera.ts';
export { fromVideo, type FromVideoOptions } from './from-video.ts';
export { readImage, type ReadImageOptions } from './read-image.ts';
export { toCanvas } from './to-canvas.ts';
export { toMediaStream } from './to-media-stream.ts';
export { toVideo } from './to-video.ts';

export type { VideoProgress } from '../src/timing/progress.ts';
export type { VideoOutput } from './file/destination.ts';
export type { VideoInfo, VideoInput } from './file/open-video.ts';
export type { VideoResult } from './file/video-writer.ts';
export type { ToVideoOptions } from './file/write-options.ts';
