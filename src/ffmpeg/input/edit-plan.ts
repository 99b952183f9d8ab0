/** Decides which of the edits that operators offer the decoder does, and builds its filters for them. */
import type { EditLayout, EditOffer, FrameGeometry } from '../../backpressure/source-edits.ts';
import { pixelFormats } from '../../image/pixel-format.ts';
import type { FfmpegBuild } from '../build-cache.ts';
import { hasQuirk } from '../compatibility.ts';
import { buildScaleFilter, type PixelEncoding } from '../color-tags.ts';
import { toFfmpegFormatName } from '../nut/syntax.ts';
import { buildCropFilters, deinterlaceFilter } from './decode-filters.ts';
import type { DecodeContext, DecodePlan, DecoderOptions } from './decode-plan.ts';
import { buildDecimationFilter, planDecimation, type Decimation } from './frame-decimation.ts';
import { isNetworkInput } from './network.ts';
import { getNearestEncoding } from './stored-format.ts';

export interface EditPlan {
  /** The offers whose edits `filters` make. */
  readonly acceptedOffers: readonly EditOffer[];
  readonly filters: readonly string[];
  /** The frames before `layouts`. Absent if there are none of those. */
  readonly input?: FrameGeometry;
  readonly layouts: readonly EditLayout[];
  readonly decimation?: Decimation;
}

/** Edits need a restart of the decoder, which a track with fewer pixels in all would not repay. */
const minTrackPixels = 1e8;

/** Filters that map each frame to one of the same size, format and time, whatever its colour tags and neighbours. */
const statelessFilterNames = 'hflip|vflip|boxblur|deband|eq|gblur|gradfun|hue|smartblur|unsharp';

/** Their arguments must be numbers, since an expression may depend on a frame's time or index. */
const statelessFilterPattern = new RegExp(`^(${statelessFilterNames})(=((\\w+=)?-?[\\d.]+(:|$))+)?$`);

/** Undefined if the decoder is to do none of the edits of `settings.editOffers`. */
export function planEdits(context: DecodeContext, plan: DecodePlan): EditPlan | undefined {
  const { input, header, settings } = context;
  const { editOffers = [] } = settings;
  // With the deinterlacer, every frame has the size of the first and the graph is never reinitialized.
  const hasStableGraph = plan.filters.includes(deinterlaceFilter);
  if (!hasStableGraph || settings.times || input.images || isNetworkInput(input)) return undefined;

  const inputGeometry = predictGeometry(context, plan);
  const encoding = plan.isToneMapped ? getNearestEncoding(plan.videoHeader) : plan.encoding;
  const acceptedOffers: EditOffer[] = [];
  const layouts: EditLayout[] = [];
  const filters: string[] = [];
  let decimation: Decimation | undefined;
  let geometry = inputGeometry;
  let isResampled = false;
  for (const offer of editOffers) {
    const { edit } = offer;
    if (edit.kind === 'resample') {
      if (!isResampled) decimation = planDecimation(context, plan, edit.frameRate);
      isResampled = true;
    } else if (edit.kind === 'filter') {
      if (!geometry || plan.isToneMapped || !isStatelessGraph(edit.graph, encoding)) break;
      filters.push(edit.graph);
      acceptedOffers.push(offer);
    } else {
      const layout = geometry && edit.getLayout(geometry);
      const layoutFilters =
        geometry && layout && buildLayoutFilters(geometry, layout, encoding, context.build);
      // Later edits cannot precede this one, but frames can still be dropped before it.
      geometry = geometry && layoutFilters && { ...geometry, ...layout };
      if (!layout || !layoutFilters) continue;
      filters.push(...layoutFilters);
      layouts.push(layout);
      acceptedOffers.push(offer);
    }
  }

  const { width, height, frameRate = 0 } = plan.videoHeader;
  const isLong = width * height * frameRate * (header.duration ?? Infinity) >= minTrackPixels;
  // A graph would otherwise get an ffmpeg of its own.
  const savesProcess = acceptedOffers.some(({ edit }) => edit.kind === 'filter');
  if (!savesProcess && !(isLong && (layouts.length > 0 || decimation))) return undefined;
  return inputGeometry && layouts.length > 0
    ? {
        acceptedOffers,
        layouts,
        decimation,
        input: inputGeometry,
        filters: [buildGeometryCheck(inputGeometry), ...filters],
      }
    : { acceptedOffers, layouts, decimation, filters };
}

/** A decoder's own filters, with those of its edits. */
export function addEditFilters({ filters, edits, seekSeconds }: DecoderOptions): readonly string[] {
  if (!edits) return filters;
  const selection = edits.decimation ? [buildDecimationFilter(edits.decimation, seekSeconds)] : [];
  return [...filters.toSpliced(filters.indexOf(deinterlaceFilter) + 1, 0, ...selection), ...edits.filters];
}

/** The geometry of the frames of `plan`, where the header alone gives it. */
function predictGeometry({ settings }: DecodeContext, plan: DecodePlan): FrameGeometry | undefined {
  const { track, videoHeader, encoding, isToneMapped, orientation } = plan;
  const isAutorotated = Boolean(track.rotation) && !plan.inputOptions.includes('-noautorotate');
  const isCropped =
    track.isCroppedByFfmpeg === true || (track.crop && buildCropFilters(track.crop, videoHeader).length > 0);
  if (settings.size || isCropped || isAutorotated) return undefined;
  // The tone mapper would convert to that format after the edits.
  if (isToneMapped && settings.format) return undefined;
  const { width, height, pixelAspectRatio = 1 } = videoHeader;
  return (orientation?.rotation ?? 0) % 180 === 0
    ? { width, height, pixelAspectRatio, format: encoding.format }
    : { width: height, height: width, pixelAspectRatio: 1 / pixelAspectRatio, format: encoding.format };
}

/**
 * A filter that changes nothing, but fails unless the first frame has `geometry`. The header describes the start of a
 * track, which may differ from the part that a seek reaches.
 */
function buildGeometryCheck({ width, height, pixelAspectRatio }: FrameGeometry): string {
  return `crop=exact=1:w='iw*eq(iw,${width})*eq(ih,${height})*lt(abs(sar-${pixelAspectRatio}),1e-6)'`;
}

/** Undefined unless `layout` discards pixels, and ffmpeg would treat chroma and alpha as the operators do. */
function buildLayoutFilters(
  input: FrameGeometry,
  { region, width, height, pixelAspectRatio }: EditLayout,
  encoding: PixelEncoding,
  build: FfmpegBuild,
): string[] | undefined {
  const { family, alpha, chromaShiftX, chromaShiftY } = pixelFormats[encoding.format];
  const isOnChromaGrid = (x: number, y: number): boolean => ((x & chromaShiftX) | (y & chromaShiftY)) === 0;
  if (width * height >= input.width * input.height || !isOnChromaGrid(region.left, region.top))
    return undefined;
  const crop = `crop=w=${region.width}:h=${region.height}:x=${region.left}:y=${region.top}:exact=1`;
  const squarePixels = pixelAspectRatio === 1 ? ['setsar=1'] : [];
  if (width === region.width && height === region.height) return [crop, ...squarePixels];

  const isAligned = isOnChromaGrid(region.width, region.height) && isOnChromaGrid(width, height);
  if (family !== 'yuv' || alpha || !isAligned) return undefined;
  // The kernel of `resize` is Catmull-Rom. The scaler's default, with 0.6, is slightly sharper.
  const kernel = hasQuirk(build, 'truncatesScalerParameters') ? [] : ['param0=0:param1=0.5'];
  const scale = buildScaleFilter(encoding, encoding, `w=${width}:h=${height}`, ...kernel);
  return [crop, scale, `format=${toFfmpegFormatName(encoding.format)}`, ...squarePixels];
}

function isStatelessGraph(graph: string, { format, colorRange }: PixelEncoding): boolean {
  // Only the flips support every format without a conversion.
  const isCommonEncoding = format === 'yuv420p' && colorRange === 'limited';
  return graph
    .split(',')
    .every((filter) => (isCommonEncoding ? statelessFilterPattern : /^[hv]flip$/).test(filter.trim()));
}
