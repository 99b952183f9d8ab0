// The part of the main entry that needs no ffmpeg, and so is all of it in a browser.

// Errors and threads, frames and drawing
export { setThreadCount, threadCount } from './compute/thread-count.ts';
export type { Rgb } from './image/color.ts';
export { sideBySide } from './image/compose.ts';
export { convertFrame, type ConversionOptions } from './image/convert.ts';
export { createFrame } from './image/create-frame.ts';
export type {
  ColorMatrix,
  ColorRange,
  Frame,
  FrameOf,
  Plane,
  PlaneOf,
  Samples,
  Size,
} from './image/frame.ts';
export type { FrameOptions } from './image/create-frame.ts';
export { frameToImageData, imageDataToFrame, type ImageDataLike } from './image/image-data.ts';
export { pixelFormats, type PixelFormat, type PixelFormatInfo } from './image/pixel-format.ts';
export type { Region } from './image/region.ts';
export { resizeFrame } from './image/resize.ts';
export { drawOn, type ShapeStyle, type Sketch, type Stroke } from './image/sketch.ts';
export { OptionError, RxFramesError } from './support/errors.ts';
export { VideoError, type VideoErrorCode } from './support/video-error.ts';
export type { DropReason, VideoWarning, VideoWarningCode } from './support/warnings.ts';

// Frames from any source, with backpressure
export { fromFrames, type FromFramesOptions } from './backpressure/from-frames.ts';
export { iterate } from './backpressure/iterate.ts';
export type { LiveFrame, LiveSource, LiveState, LiveStatus } from './backpressure/live-types.ts';

// Histograms and colour grades
export { CorrectionFitter } from './color/auto/correction-fitter.ts';
export type { CorrectionOptions } from './color/auto/options.ts';
export { applyGrade, type ApplyGradeOptions } from './color/grading/apply-grade.ts';
export type { ColorGrade, GradeMethod } from './color/grading/color-grade.ts';
export type { Lut, LutTable } from './color/grading/lut.ts';
export type { HistogramBins } from './color/histogram/binning.ts';
export type { ByteImage, ImageOutputOptions } from './color/histogram/byte-image.ts';
export { ChannelHistogram } from './color/histogram/channel-histogram.ts';
export type { HistogramMetric } from './color/histogram/distances.ts';
export { equalizeHistogram, type EqualizeHistogramOptions } from './color/histogram/equalize-histogram.ts';
export { Histogram, type Channel, type HistogramDistanceOptions } from './color/histogram/histogram.ts';
export { IntegralHistogram } from './color/histogram/integral-histogram.ts';
export type { LevelTable, NormalizeOptions } from './color/histogram/level-table.ts';
export { LookupTable } from './color/histogram/lookup-table.ts';
export { matchHistogram, type MatchHistogramOptions } from './color/histogram/match-histogram.ts';
export type { ChannelName, Pixel, PixelKind } from './color/histogram/pixel.ts';
export type { Tiles } from './color/tiles/tile-axis.ts';
export { fitGrade, GradeFitter } from './color-matching/grade-fitter.ts';
export type { FitGradeOptions, MatchWarning } from './color-matching/options.ts';
export type { ColorReference } from './color-matching/reference.ts';
export { fitSharedGrade, type ClipSampler, type SharedGrade } from './color-matching/shared-grade.ts';
export { ShotFitter, type ShotGrade } from './color-matching/shot-fitter.ts';
export { parseCube } from './formats/parse-cube.ts';
export { gradeToCube, roundGradeToCube, type CubeOptions } from './formats/write-cube.ts';

// Features and matching
export {
  findCorners,
  findFeatures,
  type CornerOptions,
  type FeatureOptions,
  type Picture,
} from './features/detector.ts';
export { matchedPositions, type Corners, type Features, type Matches } from './features/features.ts';
export type { FrameMatch, FrameMatchOptions } from './features/frame-matcher.ts';
export { matchPictures, type PicturePairMatch } from './features/match-pictures.ts';
export { matchDescriptors, type DescriptorSet, type MatchDescriptorsOptions } from './features/matcher.ts';
export { describeReference, type ReferenceOptions } from './features/reference-features.ts';
export {
  locateFeatures,
  type LocateOptions,
  type PictureMatch,
  type VerifyOptions,
} from './features/geometric-verification.ts';
export { warpPerspective, type WarpPerspectiveOptions } from './editing/warp-perspective.ts';
export { findHomography, type FindHomographyOptions } from './geometry/robust/find-homography.ts';
export { clippedOutlineOf } from './geometry/algebra/clipped-outline.ts';
export {
  applyHomography,
  crossesHorizon,
  invertHomography,
  outlineOf,
  type Homography,
} from './geometry/algebra/homography.ts';

// Vocabulary forests, image libraries and accessors
export type { LibraryPicture } from './features/library/library-file.ts';
export { PictureLibrary } from './features/library/picture-library.ts';
export type { NamedPictures, Recognition, RecognizeOptions } from './features/library/picture-library.ts';
export { binaryDescriptors, floatDescriptors } from './features/vocabulary/descriptor-kind.ts';
export type { DescriptorKind, DescriptorList } from './features/vocabulary/descriptor-kind.ts';
export { VocabularyForest, type VocabularyMatch, type VocabularyNode } from './features/vocabulary/forest.ts';
export type {
  VocabularyForestOptions,
  VocabularyMatchMode,
  VocabularyMatchOptions,
} from './features/vocabulary/options.ts';
export { sharedAccessor, subsetAccessor, type Accessor } from './support/accessor.ts';

// A solved camera for 3D tools
export { undistortFrame } from './editing/undistort.ts';
export { shotsToCsv, shotsToJson, shotsToWebVtt } from './formats/shot-lists.ts';
export { shotsToEdl, shotsToOtio, type TimelineOptions } from './formats/shot-timelines.ts';
export type { Shot, Transition } from './shots/shot.ts';
export { solutionToColmap, type ColmapModel, type ColmapOptions } from './formats/colmap.ts';
export { solutionToGltf, type GltfOptions } from './formats/gltf.ts';

// Poses, camera models and tracking
export {
  BoundingSphere,
  type RayHit,
  type SphereCoordinate,
  type SpherePlacement,
} from './geometry/bounding-sphere.ts';
export {
  parseCalibration,
  type Calibration,
  type CalibrationOptions,
} from './geometry/camera/calibration/parse-calibration.ts';
export { Camera, type Transform, type TransformLike } from './geometry/camera/camera.ts';
export { fitCamera, type CameraDescription } from './geometry/camera/fit-camera.ts';
export type { Intrinsics } from './geometry/camera/intrinsics.ts';
export type { Jacobian2, LensModel } from './geometry/camera/lens.ts';
export { pickObject, type Pickable, type PickHit, type PickView } from './geometry/camera/pick.ts';
export { PinholeCamera, type FieldOfViewOptions } from './geometry/camera/pinhole-camera.ts';
export {
  angleBetweenPoses,
  composePoses,
  createPose,
  distanceBetweenPoses,
  identityPose,
  invertPose,
  poseOrientation,
  poseToVector,
  poseTranslation,
  transformPoint,
  vectorToPose,
} from './geometry/pose/pose.ts';
export type {
  AxisAngle,
  Box,
  Matrix3,
  Matrix4,
  Pose,
  PoseVector,
  Quaternion,
  Ray,
  Vector2,
  Vector3,
} from './geometry/types.ts';
export type { CameraFields } from './tracking/resizing-tracker.ts';
export { MotionModel, type PoseParts } from './tracking/motion/motion-model.ts';
export type { StartBox } from './tracking/objects/options.ts';
export type {
  ObjectBox,
  ObjectFields,
  ObjectState,
  TrackedObject,
} from './tracking/objects/tracked-object.ts';
export { PlanarTarget, type PlanarTargetOptions } from './tracking/planar/planar-target.ts';
export type {
  CameraSolution,
  SolvedPoint,
  SolvedPose,
  SolvedSighting,
  SolveProgress,
} from './tracking/solve/camera-solution.ts';
export type {
  TargetCorners,
  SceneTrackResult,
  TargetTrackResult,
  TrackedPoint,
  TrackResult,
  TrackState,
  TrackWarning,
} from './tracking/track-result.ts';
