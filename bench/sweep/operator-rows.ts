// Every operator with its default options, beside the fastest ffmpeg filter that does the same kind of work. This file
// also runs in a page.
import { convertFrame, imageDataToFrame, PlanarTarget, type Frame, type Size } from 'rxframes';
import * as operators from 'rxframes/operators';
import { map, pipe, type OperatorFunction } from 'rxjs';
import { toneMapFrame } from '../../src/color/hdr/tone-map.ts';

/** The size of the frames, and what operators take besides frames. */
export interface RowContext extends Size {
  /** An image with other colours than the footage. */
  readonly reference: Frame;
  /** The middle of the first frame of the footage, as a planar target. */
  readonly poster: Frame;
  /** A LUT of 33 points a side. ffmpeg finds it as `look.cube` in its working directory. */
  readonly cube: string;
}

export interface OperatorRow {
  readonly createOperator: (context: RowContext) => OperatorFunction<Frame, unknown>;
  readonly createFilter?: (size: Size) => string;
  /** Whether it needs a camera that moves through a scene. Otherwise the footage is a canal in haze. */
  readonly needsMotion?: boolean;
  /** Whether a whole stream is timed, since the operator emits late or asynchronously. Otherwise its steady state is. */
  readonly timesWholeStream?: boolean;
}

/** Half-transparent white. */
export const createTranslucentImage = (width: number, height: number): Frame =>
  imageDataToFrame({
    width,
    height,
    data: new Uint8ClampedArray(4 * width * height).map((_, index) => (index % 4 === 3 ? 128 : 255)),
  });

/** The same image over the frames, in the frames' bit depth. */
export const createOverlayFilter = (width: number, height: number, position: string): string =>
  `null[frames];color=white@0.5:size=${width}x${height},format=rgba,trim=end_frame=1[veil];[frames][veil]overlay=${position}`;

const toneMapFilter = [
  'setparams=color_trc=arib-std-b67:color_primaries=bt2020:colorspace=bt2020nc',
  'zscale=transfer=linear:npl=203',
  'format=gbrpf32le',
  'zscale=primaries=bt709',
  `tonemap=mobius:desat=0:peak=${1000 / 203}`,
  'zscale=transfer=bt709:matrix=bt709:range=tv:dither=ordered',
  'format=yuv420p',
].join();

const hlgTags = { colorTransfer: 'arib-std-b67', colorPrimaries: 'bt2020', colorMatrix: 'bt2020' } as const;

/** A square around a part of the footage that has texture. */
export const getObjectBox = ({ width, height }: Size) => ({
  left: (3 * width) / 8,
  top: height / 2,
  width: height / 6,
  height: height / 6,
});

const trackBox = (size: Size) => operators.trackObjects<Frame>({ boxes: [getObjectBox(size)] });
const trackPoster = ({ poster }: RowContext) =>
  operators.trackPose<Frame>({ target: new PlanarTarget(poster) });

export const operatorRows: Readonly<Record<string, OperatorRow>> = {
  crop: {
    createOperator: ({ width, height }) => operators.crop({ width: width / 2, height: height / 2 }),
    createFilter: () => 'crop=iw/2:ih/2',
  },
  resize: {
    createOperator: ({ width }) => operators.resize({ width: width / 2 }),
    createFilter: () => 'scale=iw/2:ih/2:flags=bicubic',
  },
  rotate: { createOperator: () => operators.rotate(90), createFilter: () => 'transpose=clock' },
  flip: { createOperator: () => operators.rotate(0, { flip: 'horizontal' }), createFilter: () => 'hflip' },
  overlay: {
    createOperator: ({ width, height }) => operators.overlay(createTranslucentImage(width / 2, height / 2)),
    createFilter: ({ width, height }) => createOverlayFilter(width / 2, height / 2, '0:0'),
  },
  resample: { createOperator: () => operators.resample(60), createFilter: () => 'fps=60' },
  convertFrame: {
    createOperator: () => map((frame) => convertFrame(frame, { format: 'rgba' })),
    createFilter: () => 'scale=flags=accurate_rnd+full_chroma_int,format=rgba',
  },
  toneMap: {
    createOperator: () => map((frame) => toneMapFrame({ ...frame, ...hlgTags })),
    createFilter: () => toneMapFilter,
  },
  mapAsync: {
    createOperator: () => operators.mapAsync((frame) => Promise.resolve(frame)),
    timesWholeStream: true,
  },

  histogram: { createOperator: () => operators.histogram(), createFilter: () => 'histogram=components=7' },
  detectCuts: { createOperator: () => operators.detectCuts(), createFilter: () => 'scdet' },
  detectShots: {
    createOperator: () => operators.detectShots(),
    createFilter: () => 'scdet',
    timesWholeStream: true,
  },
  autoCorrect: { createOperator: () => operators.autoCorrect() },
  equalize: { createOperator: () => operators.equalize(), createFilter: () => 'normalize' },
  clahe: { createOperator: () => operators.clahe() },
  dehaze: { createOperator: () => operators.dehaze() },
  liftShadows: { createOperator: () => operators.liftShadows() },
  deflicker: { createOperator: () => operators.deflicker(), createFilter: () => 'deflicker=size=2' },
  matchColor: { createOperator: ({ reference }) => operators.matchColor(reference) },
  'matchColor:mkl': { createOperator: ({ reference }) => operators.matchColor(reference, { method: 'mkl' }) },
  'matchColor:reinhard': {
    createOperator: ({ reference }) => operators.matchColor(reference, { method: 'reinhard' }),
  },
  applyLut: { createOperator: ({ cube }) => operators.applyLut(cube), createFilter: () => 'lut3d=look.cube' },
  denoise: { createOperator: () => operators.denoise(), createFilter: () => 'hqdn3d' },
  stabilize: { createOperator: () => operators.stabilize(), createFilter: () => 'deshake' },

  trackObjects: { createOperator: trackBox },
  'trackObjects+redact': { createOperator: (size) => pipe(trackBox(size), operators.redact()) },
  'trackObjects+reframe': {
    createOperator: (size) =>
      pipe(trackBox(size), operators.reframe({ width: size.height / 2, height: size.height })),
  },
  cornerPin: {
    createOperator: ({ width, height, reference }) =>
      operators.cornerPin(reference, {
        corners: [
          [0.25 * width, 0.2 * height],
          [0.75 * width, 0.25 * height],
          [0.7 * width, 0.8 * height],
          [0.3 * width, 0.75 * height],
        ],
      }),
  },
  detectFeatures: { createOperator: () => operators.detectFeatures(), needsMotion: true },
  matchFeatures: { createOperator: () => operators.matchFeatures(), needsMotion: true },
  'trackPose:target': { createOperator: trackPoster },
  'trackPose:target+smoothPose+predictPose': {
    createOperator: (context) => pipe(trackPoster(context), operators.smoothPose(), operators.predictPose()),
  },
  trackPose: { createOperator: () => operators.trackPose(), needsMotion: true, timesWholeStream: true },
  solveCamera: { createOperator: () => operators.solveCamera(), needsMotion: true, timesWholeStream: true },
};
