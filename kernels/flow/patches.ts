// Aligns patches of a reference image, each warped to its predicted appearance in the frame. Templates always come from
// the reference, never from the previous frame, so errors cannot accumulate.
import { fromLevel, isWithinBounds, FlowLevelRecord, getLevel, paddedStride, toLevel } from './sampling';
import { FlowTemplate } from './template';

const maxMotionBlurTaps = 9;
/** The grid spacing of the search, in pixels. Gauss–Newton converges from half of that. */
const searchStepPixels: f32 = 2;

/** One record of the list. The layout is mirrored in src/features/patch-alignment.ts. */
@unmanaged
class PatchRecord {
  sourceX: f32;
  sourceY: f32;
  /** The initial estimate, replaced by the result. */
  x: f32;
  y: f32;
  warpXX: f32;
  warpXY: f32;
  warpYX: f32;
  warpYY: f32;
  motionBlurX: f32;
  motionBlurY: f32;
  defocusScale: f32;
  correlation: f32;
  informationXX: f32;
  informationXY: f32;
  informationYY: f32;
  detail: f32;
}

function loadPairs(pixels: usize, offsets: v128): v128 {
  let pairs = i32x4.splat(0);
  pairs = v128.load16_lane(pixels + i32x4.extract_lane(offsets, 0), pairs, 0);
  pairs = v128.load16_lane(pixels + i32x4.extract_lane(offsets, 1), pairs, 2);
  pairs = v128.load16_lane(pixels + i32x4.extract_lane(offsets, 2), pairs, 4);
  return v128.load16_lane(pixels + i32x4.extract_lane(offsets, 3), pairs, 6);
}

function lerp(first: v128, second: v128, fraction: v128): v128 {
  return f32x4.add(first, f32x4.mul(f32x4.sub(second, first), fraction));
}

function lerpPairs(pairs: v128, fraction: v128): v128 {
  const left = f32x4.convert_i32x4_s(v128.and(pairs, i32x4.splat(255)));
  return lerp(left, f32x4.convert_i32x4_s(i32x4.shr_u(pairs, 8)), fraction);
}

/** Rounds down, for values that are not negative and below 2²³, without the slow saturating conversion. */
function floorToIntegers(floored: v128): v128 {
  return v128.and(f32x4.add(floored, f32x4.splat(8388608)), i32x4.splat(0x7fffff));
}

/** Bilinear samples at four positions, with the image's border replicated. */
function sampleBilinear(image: FlowLevelRecord, positionsX: v128, positionsY: v128): v128 {
  const x = f32x4.pmin(f32x4.splat(<f32>image.width - 1.01), f32x4.pmax(f32x4.splat(0), positionsX));
  const y = f32x4.pmin(f32x4.splat(<f32>image.height - 1.01), f32x4.pmax(f32x4.splat(0), positionsY));
  const left = f32x4.floor(x);
  const top = f32x4.floor(y);
  const offsets = i32x4.add(i32x4.mul(floorToIntegers(top), i32x4.splat(image.width)), floorToIntegers(left));
  const fractionX = f32x4.sub(x, left);
  const upper = lerpPairs(loadPairs(image.pixels, offsets), fractionX);
  const lower = lerpPairs(loadPairs(image.pixels + image.width, offsets), fractionX);
  return lerp(upper, lower, f32x4.sub(y, top));
}

function isBetween(positions: v128, margin: f32, size: i32): v128 {
  return v128.and(
    f32x4.ge(positions, f32x4.splat(margin)),
    f32x4.le(positions, f32x4.splat(<f32>size - 1 - margin)),
  );
}

/** The level of the reference whose pixels are closest in size to the finest detail of the frame's `level`. */
function selectSourceLevel(patch: PatchRecord, level: i32, levelCount: i32): i32 {
  const finestDetail = max(patch.defocusScale, <f32>(1 << level));
  let scale = sqrt(abs(patch.warpXX * patch.warpYY - patch.warpXY * patch.warpYX)) * finestDetail;
  let sourceLevel = 0;
  for (; scale > 1.5 && sourceLevel < levelCount - 1; sourceLevel++) scale /= 2;
  return sourceLevel;
}

/** Fills the template with the predicted appearance of the patch in `frame` on `level`. */
function renderTemplate(
  template: FlowTemplate,
  patch: PatchRecord,
  source: FlowLevelRecord,
  sourceLevel: i32,
  frame: FlowLevelRecord,
  level: i32,
): void {
  const levelScale = <f32>(1 << level) / <f32>(1 << sourceLevel);
  const xx = patch.warpXX * levelScale;
  const xy = patch.warpXY * levelScale;
  const yx = patch.warpYX * levelScale;
  const yy = patch.warpYY * levelScale;
  const motionBlurX = patch.motionBlurX / <f32>(1 << level);
  const motionBlurY = patch.motionBlurY / <f32>(1 << level);
  const taps = min(
    1 + <i32>(sqrt(motionBlurX * motionBlurX + motionBlurY * motionBlurY) / 1.5),
    maxMotionBlurTaps,
  );
  const tapX = (xx * motionBlurX + xy * motionBlurY) / <f32>taps;
  const tapY = (yx * motionBlurX + yy * motionBlurY) / <f32>taps;
  const firstTap = -(<f32>(taps - 1)) / 2;
  // In the frame, blur mixes the background this far into the reference's border.
  const bleedPixels: f32 = 0.75 * max<f32>(patch.defocusScale / <f32>(1 << level), 1);
  const marginX = bleedPixels * (abs(xx) + abs(xy)) - firstTap * abs(tapX);
  const marginY = bleedPixels * (abs(yx) + abs(yy)) - firstTap * abs(tapY);
  const centreX = toLevel(patch.sourceX, sourceLevel);
  const centreY = toLevel(patch.sourceY, sourceLevel);
  const size = template.size + 2;
  const half = <f32>(size - 1) / 2;

  for (let row = 0; row < size; row++) {
    const offsetY = <f32>row - half;
    const isRowInFrame = isBetween(f32x4.splat(template.y + offsetY), 0, frame.height);
    for (let column = 0; column < size; column += 4) {
      const offsetX = f32x4.add(f32x4.splat(<f32>column - half), f32x4(0, 1, 2, 3));
      const x = f32x4.add(f32x4.splat(centreX + xy * offsetY), f32x4.mul(offsetX, f32x4.splat(xx)));
      const y = f32x4.add(f32x4.splat(centreY + yy * offsetY), f32x4.mul(offsetX, f32x4.splat(yx)));
      let sums = f32x4.splat(0);
      for (let tap = 0; tap < taps; tap++) {
        const tapOffset = firstTap + <f32>tap;
        const samples = inline.always(
          sampleBilinear(
            source,
            f32x4.add(x, f32x4.splat(tapOffset * tapX)),
            f32x4.add(y, f32x4.splat(tapOffset * tapY)),
          ),
        );
        sums = f32x4.add(sums, samples);
      }
      const samples = i32x4.sub(
        floorToIntegers(f32x4.mul(sums, f32x4.splat(16 / <f32>taps))),
        i32x4.splat(128 * 16),
      );
      const isInSource = v128.and(isBetween(x, marginX, source.width), isBetween(y, marginY, source.height));
      const isInFrame = v128.and(
        isRowInFrame,
        isBetween(f32x4.add(offsetX, f32x4.splat(template.x)), 0, frame.width),
      );
      const mask = v128.and(isInSource, isInFrame);
      const offset = row * paddedStride + 2 * column;
      v128.store64_lane(template.padded + offset, i16x8.narrow_i32x4_s(samples, samples), 0);
      v128.store64_lane(template.paddedMask + offset, i16x8.narrow_i32x4_s(mask, mask), 0);
    }
  }
}

/** Moves the template to the best-correlating grid position within `radius` pixels. */
function searchGrid(template: FlowTemplate, frame: FlowLevelRecord, radius: f32): void {
  const steps = <i32>(radius / searchStepPixels);
  const centreX = template.x;
  const centreY = template.y;
  let best: f32 = -2;
  for (let row = -steps; row <= steps; row++) {
    for (let column = -steps; column <= steps; column++) {
      const x = centreX + <f32>column * searchStepPixels;
      const y = centreY + <f32>row * searchStepPixels;
      if (!isWithinBounds(frame, x, y, 0)) continue;
      template.compareWindow(frame, x, y);
      // Along an edge or in a repeating pattern many positions score alike, so distance is penalized.
      const score = template.correlation - 0.01 * sqrt(<f32>(row * row + column * column));
      if (score <= best) continue;
      best = score;
      template.x = x;
      template.y = y;
    }
  }
}

/** Aligns each patch on one level of the frame. A patch that is not found gets the correlation NaN. */
export function alignPatches(
  start: i32,
  end: i32,
  thread: i32,
  reference: usize,
  referenceLevelCount: i32,
  frame: usize,
  level: i32,
  size: i32,
  searchRadius: f32,
  patches: usize,
  workspaces: usize,
  workspaceBytes: i32,
): void {
  const template = changetype<FlowTemplate>(workspaces + thread * workspaceBytes);
  template.size = size;
  const image = getLevel(frame, level);
  for (let index = start; index < end; index++) {
    const patch = changetype<PatchRecord>(patches + index * offsetof<PatchRecord>());
    patch.correlation = NaN;
    template.x = toLevel(patch.x, level);
    template.y = toLevel(patch.y, level);
    if (!isWithinBounds(image, template.x, template.y, 0)) continue;
    const sourceLevel = selectSourceLevel(patch, level, referenceLevelCount);
    renderTemplate(template, patch, getLevel(reference, sourceLevel), sourceLevel, image, level);
    if (!template.precomputeHessian()) continue;
    if (searchRadius >= searchStepPixels) searchGrid(template, image, searchRadius);
    if (!template.runGaussNewton(image, 0.015)) continue;

    const precision = template.precision / <f64>(1 << (2 * level));
    patch.x = fromLevel(template.x, level);
    patch.y = fromLevel(template.y, level);
    patch.correlation = template.correlation;
    patch.detail = <f32>template.detail;
    patch.informationXX = <f32>(template.hessianXX * precision);
    patch.informationXY = <f32>(template.hessianXY * precision);
    patch.informationYY = <f32>(template.hessianYY * precision);
  }
}
