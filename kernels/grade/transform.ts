// A chain of affine maps, logarithms, exponentials and LUTs, run over three rows of floats at a time.
// A stage is 16 floats: three rows of (weight, weight, weight, offset), an opcode to apply to the result, and two
// operands: a LUT's address and size, as integers; or the knee and the compression of a roll-off.
import { channelBytes, readRow, writeRow } from './rows';
import { lookUpCube, lookUpCurves } from './tables';

const opcodeOffset = 48;
const operandOffset = 52;
const stageBytes = 64;

const log2Opcode: f32 = 1;
const exp2Opcode: f32 = 2;
const clampOpcode: f32 = 3;
const rollOffOpcode: f32 = 4;
const curvesOpcode: f32 = 5;
const cubeOpcode: f32 = 6;

function multiplyAdd(first: v128, second: v128, constant: f32): v128 {
  return f32x4.add(f32x4.mul(first, second), f32x4.splat(constant));
}

/** Base 2, for positive values, from the series of 2·atanh((m − 1)/(m + 1)) for a mantissa m near 1. */
function computeLog2(values: v128): v128 {
  const exponent = i32x4.shr_s(i32x4.sub(values, f32x4.splat(Mathf.SQRT1_2)), 23);
  const mantissa = i32x4.sub(values, i32x4.shl(exponent, 23));
  const ratio = f32x4.div(f32x4.sub(mantissa, f32x4.splat(1)), f32x4.add(mantissa, f32x4.splat(1)));
  const square = f32x4.mul(ratio, ratio);
  const series = multiplyAdd(
    multiplyAdd(f32x4.splat(2 / Mathf.LN2 / 5), square, 2 / Mathf.LN2 / 3),
    square,
    2 / Mathf.LN2,
  );
  return f32x4.add(f32x4.mul(series, ratio), f32x4.convert_i32x4_s(exponent));
}

/** Base 2, from the Taylor series around the nearest integer exponent. */
function computeExp2(values: v128): v128 {
  const clamped = f32x4.pmin(f32x4.pmax(values, f32x4.splat(-60)), f32x4.splat(60));
  // Adding 1.5 · 2²³ leaves the nearest integer in the low mantissa bits.
  const shifted = f32x4.add(clamped, f32x4.splat(12582912));
  const remainder = f32x4.mul(
    f32x4.sub(clamped, f32x4.sub(shifted, f32x4.splat(12582912))),
    f32x4.splat(Mathf.LN2),
  );
  let series = multiplyAdd(f32x4.splat(1.0 / 120), remainder, 1.0 / 24);
  series = multiplyAdd(multiplyAdd(series, remainder, 1.0 / 6), remainder, 0.5);
  series = multiplyAdd(multiplyAdd(series, remainder, 1), remainder, 1);
  return i32x4.add(series, i32x4.shl(shifted, 23));
}

function clampToUnitRange(values: v128): v128 {
  return f32x4.pmin(f32x4.pmax(values, f32x4.splat(0)), f32x4.splat(1));
}

function compressHighlights(values: v128, knee: v128, compression: v128): v128 {
  const excess = f32x4.pmax(f32x4.sub(values, knee), f32x4.splat(0));
  return f32x4.add(f32x4.pmin(values, knee), f32x4.div(excess, multiplyAdd(excess, compression, 1)));
}

function mixValues(
  first: v128,
  second: v128,
  third: v128,
  firstWeight: v128,
  secondWeight: v128,
  thirdWeight: v128,
  offset: v128,
): v128 {
  return f32x4.add(
    f32x4.add(f32x4.mul(first, firstWeight), f32x4.mul(second, secondWeight)),
    f32x4.add(f32x4.mul(third, thirdWeight), offset),
  );
}

/** Applies a stage's affine map, whose coefficients stay in registers. */
function mixRows(stage: usize, source: usize, pitch: usize, target: usize): void {
  const redFirst = v128.load32_splat(stage, 0);
  const redSecond = v128.load32_splat(stage, 4);
  const redThird = v128.load32_splat(stage, 8);
  const redOffset = v128.load32_splat(stage, 12);
  const greenFirst = v128.load32_splat(stage, 16);
  const greenSecond = v128.load32_splat(stage, 20);
  const greenThird = v128.load32_splat(stage, 24);
  const greenOffset = v128.load32_splat(stage, 28);
  const blueFirst = v128.load32_splat(stage, 32);
  const blueSecond = v128.load32_splat(stage, 36);
  const blueThird = v128.load32_splat(stage, 40);
  const blueOffset = v128.load32_splat(stage, 44);
  for (const end = source + pitch; source < end; source += 16, target += 16) {
    const first = v128.load(source);
    const second = v128.load(source + pitch);
    const third = v128.load(source + 2 * pitch);
    v128.store(target, mixValues(first, second, third, redFirst, redSecond, redThird, redOffset));
    v128.store(
      target + pitch,
      mixValues(first, second, third, greenFirst, greenSecond, greenThird, greenOffset),
    );
    v128.store(
      target + 2 * pitch,
      mixValues(first, second, third, blueFirst, blueSecond, blueThird, blueOffset),
    );
  }
}

/** `target` may be `source`. */
function runStage(stage: usize, source: usize, pitch: usize, target: usize, records: usize): void {
  mixRows(stage, source, pitch, target);
  const opcode = load<f32>(stage, opcodeOffset);
  const end = target + 3 * pitch;
  if (opcode == log2Opcode) {
    for (let address = target; address < end; address += 16)
      v128.store(address, inline.always(computeLog2(v128.load(address))));
  } else if (opcode == exp2Opcode) {
    for (let address = target; address < end; address += 16)
      v128.store(address, inline.always(computeExp2(v128.load(address))));
  } else if (opcode == clampOpcode) {
    for (let address = target; address < end; address += 16)
      v128.store(address, inline.always(clampToUnitRange(v128.load(address))));
  } else if (opcode == rollOffOpcode) {
    const knee = v128.load32_splat(stage, operandOffset);
    const compression = v128.load32_splat(stage, operandOffset + 4);
    for (let address = target; address < end; address += 16)
      v128.store(
        address,
        clampToUnitRange(inline.always(compressHighlights(v128.load(address), knee, compression))),
      );
  }
  const table = load<u32>(stage, operandOffset);
  const size = load<i32>(stage, operandOffset + 4);
  if (opcode == curvesOpcode) lookUpCurves(target, pitch, table, size);
  else if (opcode == cubeOpcode) lookUpCube(target, pitch, table, size, records);
}

/**
 * Runs the stages on the three rows at `rows`, and blends the result into them by `strength`. `scratch` has four more
 * rows, and a row is at least 128 bytes.
 */
export function transformColors(
  rows: usize,
  pitch: usize,
  scratch: usize,
  stages: usize,
  stageCount: i32,
  strength: f32,
): void {
  const results = strength == 1 ? rows : scratch;
  for (let stage = 0; stage < stageCount; stage++)
    runStage(stages + stageBytes * stage, stage ? results : rows, pitch, results, scratch + 3 * pitch);
  if (results == rows) return;
  for (let x: usize = 0; x < 3 * pitch; x += 16) {
    const before = v128.load(rows + x);
    v128.store(
      rows + x,
      f32x4.add(before, f32x4.mul(f32x4.sub(v128.load(results + x), before), f32x4.splat(strength))),
    );
  }
}

/**
 * Transforms three channels into three others, or in place, one row of the target's chroma at a time. `work` has 10
 * rows of `pitch` bytes for each thread.
 */
export function transformRows(
  start: i32,
  end: i32,
  thread: i32,
  sources: usize,
  sourceShiftY: i32,
  targets: usize,
  shiftY: i32,
  width: i32,
  height: i32,
  maxValue: f32,
  stages: usize,
  stageCount: i32,
  strength: f32,
  work: usize,
  pitch: usize,
): void {
  const upper = work + thread * 10 * pitch;
  for (let row = start; row < end; row++) {
    let lower = upper;
    for (let y = row << shiftY; y < min((row + 1) << shiftY, height); y++) {
      lower = upper + (y & shiftY) * 3 * pitch;
      for (let channel = 0; channel < 3; channel++) {
        readRow(
          sources + channel * channelBytes,
          channel ? y >> sourceShiftY : y,
          width,
          lower + channel * pitch,
        );
      }
      transformColors(lower, pitch, upper + 6 * pitch, stages, stageCount, strength);
      writeRow(targets, y, width, lower, lower, maxValue);
    }
    for (let channel = 1; channel < 3; channel++) {
      writeRow(
        targets + channel * channelBytes,
        row,
        width,
        upper + channel * pitch,
        lower + channel * pitch,
        maxValue,
      );
    }
  }
}
