// Applies a local correction whose map is upsampled along edges, as in the fast guided filter (He and Sun 2015):
//   amount = clamp(slope(x, y) · luma + offset(x, y), 0, 1)
//   clearedLuma = (luma − veil · amount · lumaAirlight) / (1 − veil · amount)
//   clearedChroma = (chroma − veil · amount · chromaAirlight) / (1 − chromaVeil · amount)
// Both are then multiplied by (1 + lift) / (1 + lift · clearedLuma), with lift = baseLift + localLift · amount, which
// brightens shadows by 1 + lift and leaves white unchanged. A sample is zero + lumaSpan · luma + chroma.
import {
  convertHighWords,
  convertLowWords,
  loadEightSamples,
  roundToWords,
  storeEightSamples,
  storeFourSamples,
  storeThreeSamples,
} from '../support/samples';

/** Luma is normalized from 0 to 1. Each vector has four equal lanes, except that `chromaAirlight` has one per channel. */
@unmanaged
class GuidedCorrection {
  chromaAirlight!: v128;
  zero!: v128;
  lumaSpan!: v128;
  min!: v128;
  max!: v128;
  lumaScale!: v128;
  lumaOffset!: v128;
  lumaAirlight!: v128;
  veil!: v128;
  chromaVeil!: v128;
  baseLift!: v128;
  localLift!: v128;

  @inline
  normalizeLuma(samples: v128): v128 {
    return f32x4.add(f32x4.mul(samples, this.lumaScale), this.lumaOffset);
  }

  /** The luma less the airlight in it. */
  @inline
  removeAirlight(luma: v128, veil: v128): v128 {
    return f32x4.sub(luma, f32x4.mul(veil, this.lumaAirlight));
  }

  /** The factor on the result of `removeAirlight`: the lift's gain over the transmission, in one division. */
  @inline
  computeLumaGain(directLuma: v128, veil: v128, amount: v128): v128 {
    const transmission = f32x4.sub(f32x4.splat(1), veil);
    const lift = f32x4.add(this.baseLift, f32x4.mul(this.localLift, amount));
    const clamped = f32x4.pmin(f32x4.pmax(directLuma, f32x4.splat(0)), transmission);
    return f32x4.div(f32x4.add(f32x4.splat(1), lift), f32x4.add(transmission, f32x4.mul(lift, clamped)));
  }

  @inline
  computeChromaGain(lumaGain: v128, veil: v128, amount: v128): v128 {
    return f32x4.div(
      f32x4.mul(lumaGain, f32x4.sub(f32x4.splat(1), veil)),
      f32x4.sub(f32x4.splat(1), f32x4.mul(this.chromaVeil, amount)),
    );
  }

  @inline
  correctFourLumas(samples: v128, slopes: usize, offsets: usize, rowBytes: usize, fraction: v128): v128 {
    const luma = this.normalizeLuma(samples);
    const amount = inline.always(computeAmount(luma, slopes, offsets, rowBytes, fraction));
    const veil = f32x4.mul(this.veil, amount);
    const directLuma = this.removeAirlight(luma, veil);
    const gain = this.computeLumaGain(directLuma, veil, amount);
    return f32x4.add(f32x4.mul(f32x4.mul(directLuma, this.lumaSpan), gain), this.zero);
  }
}

/** A row of the map lies `fraction` of the way from the slopes and offsets at two addresses to those `rowBytes` later. */
function computeAmount(luma: v128, slopes: usize, offsets: usize, rowBytes: usize, fraction: v128): v128 {
  const slope = inline.always(interpolateRows(slopes, rowBytes, fraction));
  const offset = inline.always(interpolateRows(offsets, rowBytes, fraction));
  return f32x4.pmin(f32x4.pmax(f32x4.add(f32x4.mul(slope, luma), offset), f32x4.splat(0)), f32x4.splat(1));
}

function interpolateRows(upper: usize, rowBytes: usize, fraction: v128): v128 {
  const above = v128.load(upper);
  return f32x4.add(above, f32x4.mul(fraction, f32x4.sub(v128.load(upper + rowBytes), above)));
}

/** Clamps words to the range from `min` to `max`. One whose `original` is already outside it may stay there. */
function clampWords(words: v128, original: v128, min: v128, max: v128): v128 {
  return i16x8.min_u(i16x8.max_u(words, i16x8.min_u(min, original)), i16x8.max_u(max, original));
}

function correctLumaRow<Sample>(
  row: usize,
  width: i32,
  slopes: usize,
  offsets: usize,
  rowBytes: usize,
  fraction: v128,
  correction: GuidedCorrection,
): void {
  const min = roundToWords(correction.min, correction.min);
  const max = roundToWords(correction.max, correction.max);
  for (; width > 0; width -= 8, row += 8 * sizeof<Sample>(), slopes += 32, offsets += 32) {
    const samples = inline.always(loadEightSamples<Sample>(row));
    const corrected = roundToWords(
      correction.correctFourLumas(convertLowWords(samples), slopes, offsets, rowBytes, fraction),
      correction.correctFourLumas(convertHighWords(samples), slopes + 16, offsets + 16, rowBytes, fraction),
    );
    inline.always(
      storeEightSamples<Sample>(row, inline.always(clampWords(corrected, samples, min, max)), width),
    );
  }
}

function correctChroma(samples: v128, airlight: v128, gain: v128, zero: v128): v128 {
  return f32x4.add(f32x4.mul(f32x4.sub(f32x4.sub(samples, zero), airlight), gain), zero);
}

/** Corrects a row of U and one of V, or one of interleaved RGB or RGBA if `second` is 0, by a row of their luma. */
function correctColorRow<Sample>(
  first: usize,
  second: usize,
  channels: i32,
  lumaRow: usize,
  width: i32,
  slopes: usize,
  offsets: usize,
  rowBytes: usize,
  fraction: v128,
  correction: GuidedCorrection,
): void {
  const size = sizeof<Sample>();
  const min = roundToWords(correction.min, correction.min);
  const max = roundToWords(correction.max, correction.max);
  const airlight = correction.chromaAirlight;
  const zero = correction.zero;
  for (let x = 0; x < width; x += 4, slopes += 16, offsets += 16) {
    const luma = correction.normalizeLuma(convertLowWords(loadEightSamples<Sample>(lumaRow + x * size)));
    const amount = inline.always(computeAmount(luma, slopes, offsets, rowBytes, fraction));
    let veil = f32x4.mul(correction.veil, amount);
    const directLuma = correction.removeAirlight(luma, veil);
    const lumaGain = correction.computeLumaGain(directLuma, veil, amount);
    let gain = correction.computeChromaGain(lumaGain, veil, amount);
    if (second) {
      const samples = v128.shuffle<u64>(
        loadEightSamples<Sample>(first + x * size),
        loadEightSamples<Sample>(second + x * size),
        0,
        2,
      );
      const uAirlight = f32x4.mul(veil, v128.shuffle<f32>(airlight, airlight, 0, 0, 0, 0));
      const vAirlight = f32x4.mul(veil, v128.shuffle<f32>(airlight, airlight, 1, 1, 1, 1));
      const corrected = inline.always(
        roundToWords(
          inline.always(correctChroma(convertLowWords(samples), uAirlight, gain, zero)),
          inline.always(correctChroma(convertHighWords(samples), vAirlight, gain, zero)),
        ),
      );
      const words = inline.always(clampWords(corrected, samples, min, max));
      inline.always(storeFourSamples<Sample>(first + x * size, words, width - x));
      inline.always(
        storeFourSamples<Sample>(second + x * size, v128.shuffle<u64>(words, words, 1, 1), width - x),
      );
      continue;
    }
    // `gain` multiplies the sample's luma too, so that part is subtracted here.
    let lumaTerm = f32x4.mul(
      f32x4.sub(f32x4.mul(directLuma, lumaGain), f32x4.mul(luma, gain)),
      correction.lumaSpan,
    );
    for (let pixel = x; pixel < x + 4 && pixel < width; pixel++) {
      const address = first + pixel * channels * size;
      const samples = inline.always(loadEightSamples<Sample>(address));
      const corrected = f32x4.add(
        inline.always(
          correctChroma(
            convertLowWords(samples),
            f32x4.mul(splatFirstLane(veil), airlight),
            splatFirstLane(gain),
            zero,
          ),
        ),
        splatFirstLane(lumaTerm),
      );
      inline.always(
        storeThreeSamples<Sample>(address, clampWords(roundToWords(corrected, corrected), samples, min, max)),
      );
      veil = v128.shuffle<f32>(veil, veil, 1, 2, 3, 0);
      lumaTerm = v128.shuffle<f32>(lumaTerm, lumaTerm, 1, 2, 3, 0);
      gain = v128.shuffle<f32>(gain, gain, 1, 2, 3, 0);
    }
  }
}

function splatFirstLane(values: v128): v128 {
  return v128.shuffle<f32>(values, values, 0, 0, 0, 0);
}

/**
 * Corrects unpadded rows in place: of the plane `luma` if `first` is 0, or else of the colour planes `first` and
 * `second`. `slopes` and `offsets` have rows of `rowBytes`, padded to a multiple of 8 pixels, and `positions` has an f32
 * position among those for each row of the planes.
 */
export function correctGuidedRows(
  start: i32,
  end: i32,
  _thread: i32,
  sampleBytes: i32,
  luma: usize,
  first: usize,
  second: usize,
  width: i32,
  channels: i32,
  slopes: usize,
  offsets: usize,
  rowBytes: usize,
  positions: usize,
  correctionAddress: usize,
): void {
  const correction = changetype<GuidedCorrection>(correctionAddress);
  for (let y = start; y < end; y++) {
    const position = load<f32>(positions + 4 * y);
    const slopeRow = slopes + rowBytes * <i32>position;
    const offsetRow = offsets + rowBytes * <i32>position;
    const fraction = f32x4.splat(position - floor(position));
    const rowOffset = <usize>y * width * sampleBytes;
    const lumaRow = luma + rowOffset;
    const firstRow = first + rowOffset * channels;
    const secondRow = second ? second + rowOffset : 0;
    if (!first && sampleBytes == 1)
      correctLumaRow<u8>(lumaRow, width, slopeRow, offsetRow, rowBytes, fraction, correction);
    else if (!first) correctLumaRow<u16>(lumaRow, width, slopeRow, offsetRow, rowBytes, fraction, correction);
    else if (sampleBytes == 1)
      correctColorRow<u8>(
        firstRow,
        secondRow,
        channels,
        lumaRow,
        width,
        slopeRow,
        offsetRow,
        rowBytes,
        fraction,
        correction,
      );
    else
      correctColorRow<u16>(
        firstRow,
        secondRow,
        channels,
        lumaRow,
        width,
        slopeRow,
        offsetRow,
        rowBytes,
        fraction,
        correction,
      );
  }
}
