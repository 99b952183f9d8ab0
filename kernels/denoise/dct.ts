// The 8×8 DCT-II and its inverse, in the factorization of Arai, Agui and Nakajima (1988). Its scale factors are left
// to the caller's tables (src/denoising/dct-scale.ts).
//
// Blocks that overlap horizontally share their vertical pass. A strip holds that pass for eight image rows: for each
// column, its eight vertical frequencies. A block holds eight such vectors, one for each horizontal frequency.

export const columnBytes = 32;
export const blockBytes = 256;

/** Transforms eight vectors, `sourceStep` bytes apart, and stores the results `columnBytes` apart. */
function transformVectors(source: usize, sourceStep: i32, target: usize): void {
  const x0 = v128.load(source);
  const x7 = v128.load(source + 7 * sourceStep);
  const x1 = v128.load(source + sourceStep);
  const x6 = v128.load(source + 6 * sourceStep);
  const x2 = v128.load(source + 2 * sourceStep);
  const x5 = v128.load(source + 5 * sourceStep);
  const x3 = v128.load(source + 3 * sourceStep);
  const x4 = v128.load(source + 4 * sourceStep);
  const sum07 = f32x4.add(x0, x7);
  const difference07 = f32x4.sub(x0, x7);
  const sum16 = f32x4.add(x1, x6);
  const difference16 = f32x4.sub(x1, x6);
  const sum25 = f32x4.add(x2, x5);
  const difference25 = f32x4.sub(x2, x5);
  const sum34 = f32x4.add(x3, x4);
  const difference34 = f32x4.sub(x3, x4);
  const halfRoot = f32x4.splat(0.707106781);

  const outerSum = f32x4.add(sum07, sum34);
  const innerSum = f32x4.add(sum16, sum25);
  const outerDifference = f32x4.sub(sum07, sum34);
  const evenRotation = f32x4.mul(f32x4.add(f32x4.sub(sum16, sum25), outerDifference), halfRoot);
  v128.store(target, f32x4.add(outerSum, innerSum));
  v128.store(target, f32x4.sub(outerSum, innerSum), 4 * columnBytes);
  v128.store(target, f32x4.add(outerDifference, evenRotation), 2 * columnBytes);
  v128.store(target, f32x4.sub(outerDifference, evenRotation), 6 * columnBytes);

  const inner = f32x4.add(difference34, difference25);
  const outer = f32x4.add(difference16, difference07);
  const shared = f32x4.mul(f32x4.sub(inner, outer), f32x4.splat(0.382683433));
  const innerRotation = f32x4.add(f32x4.mul(inner, f32x4.splat(0.5411961)), shared);
  const outerRotation = f32x4.add(f32x4.mul(outer, f32x4.splat(1.306562965)), shared);
  const middle = f32x4.mul(f32x4.add(difference25, difference16), halfRoot);
  const upper = f32x4.add(difference07, middle);
  const lower = f32x4.sub(difference07, middle);
  v128.store(target, f32x4.add(upper, outerRotation), columnBytes);
  v128.store(target, f32x4.sub(upper, outerRotation), 7 * columnBytes);
  v128.store(target, f32x4.add(lower, innerRotation), 5 * columnBytes);
  v128.store(target, f32x4.sub(lower, innerRotation), 3 * columnBytes);
}

/** The synthesis window. Weights four samples apart sum to 1, as blocks overlap by half. */
const outerWeight: f32 = 0.2;
const innerWeight: f32 = 0.42;

function storeWeighted(address: usize, values: v128, weight: f32, accumulate: bool): void {
  const weighted = f32x4.mul(values, f32x4.splat(weight));
  v128.store(address, accumulate ? f32x4.add(v128.load(address), weighted) : weighted);
}

/**
 * Inverts `transformVectors`, and applies the synthesis window for overlap-add: the first four results are added to the
 * vectors at `overlap`, and the last four replace those at `tail`. Both are `targetStep` bytes apart.
 */
function invertVectors(source: usize, overlap: usize, overlapStep: i32, tail: usize, tailStep: i32): void {
  const rootTwo = f32x4.splat(1.414213562);
  const c0 = v128.load(source);
  const c4 = v128.load(source, 4 * columnBytes);
  const c2 = v128.load(source, 2 * columnBytes);
  const c6 = v128.load(source, 6 * columnBytes);
  const sum04 = f32x4.add(c0, c4);
  const difference04 = f32x4.sub(c0, c4);
  const sum26 = f32x4.add(c2, c6);
  const rotation26 = f32x4.sub(f32x4.mul(f32x4.sub(c2, c6), rootTwo), sum26);
  const even0 = f32x4.add(sum04, sum26);
  const even3 = f32x4.sub(sum04, sum26);
  const even1 = f32x4.add(difference04, rotation26);
  const even2 = f32x4.sub(difference04, rotation26);

  const c1 = v128.load(source, columnBytes);
  const c7 = v128.load(source, 7 * columnBytes);
  const c3 = v128.load(source, 3 * columnBytes);
  const c5 = v128.load(source, 5 * columnBytes);
  const sum53 = f32x4.add(c5, c3);
  const difference53 = f32x4.sub(c5, c3);
  const sum17 = f32x4.add(c1, c7);
  const difference17 = f32x4.sub(c1, c7);
  const shared = f32x4.mul(f32x4.add(difference53, difference17), f32x4.splat(1.847759065));
  const odd0 = f32x4.add(sum17, sum53);
  const odd1 = f32x4.sub(f32x4.sub(shared, f32x4.mul(difference53, f32x4.splat(2.61312593))), odd0);
  const odd2 = f32x4.sub(f32x4.mul(f32x4.sub(sum17, sum53), rootTwo), odd1);
  const odd3 = f32x4.sub(f32x4.sub(shared, f32x4.mul(difference17, f32x4.splat(1.0823922))), odd2);

  storeWeighted(overlap, f32x4.add(even0, odd0), outerWeight, true);
  storeWeighted(tail + 3 * tailStep, f32x4.sub(even0, odd0), outerWeight, false);
  storeWeighted(overlap + overlapStep, f32x4.add(even1, odd1), innerWeight, true);
  storeWeighted(tail + 2 * tailStep, f32x4.sub(even1, odd1), innerWeight, false);
  storeWeighted(overlap + 2 * overlapStep, f32x4.add(even2, odd2), 1 - innerWeight, true);
  storeWeighted(tail + tailStep, f32x4.sub(even2, odd2), 1 - innerWeight, false);
  storeWeighted(overlap + 3 * overlapStep, f32x4.add(even3, odd3), 1 - outerWeight, true);
  storeWeighted(tail, f32x4.sub(even3, odd3), 1 - outerWeight, false);
}

/** Transposes 4×4 floats. The rows of both matrices are `columnBytes` apart. */
function transposeQuad(source: usize, target: usize): void {
  const row0 = v128.load(source);
  const row1 = v128.load(source, columnBytes);
  const row2 = v128.load(source, 2 * columnBytes);
  const row3 = v128.load(source, 3 * columnBytes);
  const upperLeft = v128.shuffle<f32>(row0, row1, 0, 4, 1, 5);
  const upperRight = v128.shuffle<f32>(row0, row1, 2, 6, 3, 7);
  const lowerLeft = v128.shuffle<f32>(row2, row3, 0, 4, 1, 5);
  const lowerRight = v128.shuffle<f32>(row2, row3, 2, 6, 3, 7);
  v128.store(target, v128.shuffle<f64>(upperLeft, lowerLeft, 0, 2));
  v128.store(target, v128.shuffle<f64>(upperLeft, lowerLeft, 1, 3), columnBytes);
  v128.store(target, v128.shuffle<f64>(upperRight, lowerRight, 0, 2), 2 * columnBytes);
  v128.store(target, v128.shuffle<f64>(upperRight, lowerRight, 1, 3), 3 * columnBytes);
}

/** The vertical pass over eight rows of `columnCount` pixels, a multiple of 4. `scratch` holds one block. */
export function transformStrip(
  pixels: usize,
  rowBytes: i32,
  columnCount: i32,
  strip: usize,
  scratch: usize,
): void {
  for (const end = pixels + 4 * columnCount; pixels < end; pixels += 16, strip += 4 * columnBytes) {
    inline.always(transformVectors(pixels, rowBytes, scratch));
    transposeQuad(scratch, strip);
    transposeQuad(scratch + 4 * columnBytes, strip + 16);
  }
}

/** The horizontal pass over eight columns of a strip. */
export function transformBlock(columns: usize, block: usize): void {
  for (let half = 0; half < columnBytes; half += 16)
    inline.always(transformVectors(columns + half, columnBytes, block + half));
}

/** The inverse horizontal pass: adds to four columns of a strip, and replaces the next four. */
export function invertBlock(block: usize, columns: usize): void {
  for (let half = 0; half < columnBytes; half += 16)
    inline.always(
      invertVectors(block + half, columns + half, columnBytes, columns + half + 4 * columnBytes, columnBytes),
    );
}

/** The inverse vertical pass: adds to the four rows at `upperRows`, and replaces those at `lowerRows`. */
export function invertStrip(
  strip: usize,
  columnCount: i32,
  upperRows: usize,
  lowerRows: usize,
  rowBytes: i32,
  scratch: usize,
): void {
  for (let offset = 0; offset < 4 * columnCount; offset += 16, strip += 4 * columnBytes) {
    transposeQuad(strip, scratch);
    transposeQuad(strip + 16, scratch + 4 * columnBytes);
    inline.always(invertVectors(scratch, upperRows + offset, rowBytes, lowerRows + offset, rowBytes));
  }
}
