export * from './portable.ts';

// Files and ffmpeg
export { findFfmpeg, type Ffmpeg } from './ffmpeg/capabilities.ts';
export type { FfmpegOrigin } from './ffmpeg/locate.ts';
export type { RawOptions } from './ffmpeg/raw-options.ts';
export { probeVideo, readImage } from './io/first-frame.ts';
export { ffmpegFilter } from './io/filter/ffmpeg-filter.ts';
export type { FilterMetadata } from './io/filter/filter-metadata.ts';
export { fromVideo, type FromVideoOptions } from './io/from-video.ts';
export type { MediaTrackKind } from './ffmpeg/input/header.ts';
export type { VideoInput } from './io/decode/open-input.ts';
export type { Hwaccel } from './support/hwaccel.ts';
export type {
  DecodeOptions,
  OpenOptions,
  ProbeOptions,
  ReadImageOptions,
} from './ffmpeg/input/read-options.ts';
export type { MediaTrack, VideoInfo } from './ffmpeg/input/video-info.ts';
export type { ContainerName } from './containers/containers.ts';
export type { OutputPixelFormat } from './io/encode/encoded-format.ts';
export type { VideoProgress } from './timing/progress.ts';
export type { VideoResult } from './io/encode/video-writer.ts';
export type { ToVideoOptions, VideoOutput, WriteImageOptions } from './io/encode/write-options.ts';
export { readReference } from './io/read-reference.ts';
export { joinSegments, type JoinSegmentsOptions } from './io/segments/join-segments.ts';
export {
  splitVideo,
  type SegmentBoundary,
  type SplitVideoOptions,
  type VideoSplit,
} from './io/segments/split-video.ts';
export { toSegment, type ToSegmentOptions, type VideoSegment } from './io/segments/to-segment.ts';
export { toVideo, writeImage } from './io/to-video.ts';
export { tuneProcessForVideo } from './io/tune-process.ts';
export type { FfmpegOptions } from './ffmpeg/warnings.ts';

// Cameras
export type { CameraInput } from './io/capture/address.ts';
export type { CameraDevice } from './io/capture/devices.ts';
export { fromCamera } from './io/capture/from-camera.ts';
export { listCameras } from './io/capture/list-cameras.ts';
export type { FromCameraOptions } from './io/capture/options.ts';
export {
  writeColmap,
  writeGltf,
  type WriteColmapOptions,
  type WriteGltfOptions,
} from './io/write-solution.ts';
