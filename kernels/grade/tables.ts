// Lookup tables on three rows of floats, in place. An entry is three floats, and inputs run from 0 to 1.

const entryBytes: i32 = 12;

/** The position of four inputs along a table's side. */
function loadTablePositions(address: usize, size: i32): v128 {
  const inputs = f32x4.pmin(f32x4.splat(1), f32x4.pmax(f32x4.splat(0), v128.load(address)));
  return f32x4.mul(inputs, f32x4.splat((size - 1) as f32));
}

/** The index of the entry at or before each position, clamped so that each has a successor. */
function getCellIndices(positions: v128, size: i32): v128 {
  return f32x4.pmin(f32x4.floor(positions), f32x4.splat((size - 2) as f32));
}

/** For integer-valued floats below 2²³: adding 2²³ leaves them in the low mantissa bits. */
function toIntegers(values: v128): v128 {
  return i32x4.sub(f32x4.add(values, f32x4.splat(8388608)), f32x4.splat(8388608));
}

function gatherFloats(addresses: v128): v128 {
  return f32x4(
    load<f32>(i32x4.extract_lane(addresses, 0)),
    load<f32>(i32x4.extract_lane(addresses, 1)),
    load<f32>(i32x4.extract_lane(addresses, 2)),
    load<f32>(i32x4.extract_lane(addresses, 3)),
  );
}

/** Maps each row through its own column of a 1D LUT, with linear interpolation. */
export function lookUpCurves(rows: usize, pitch: usize, table: usize, size: i32): void {
  for (let channel: usize = 0; channel < 3; channel++) {
    const column = i32x4.splat((table + 4 * channel) as i32);
    for (let address = rows + channel * pitch, end = address + pitch; address < end; address += 16) {
      const positions = inline.always(loadTablePositions(address, size));
      const cells = inline.always(getCellIndices(positions, size));
      const entries = i32x4.add(column, i32x4.mul(inline.always(toIntegers(cells)), i32x4.splat(entryBytes)));
      const below = inline.always(gatherFloats(entries));
      const above = inline.always(gatherFloats(i32x4.add(entries, i32x4.splat(entryBytes))));
      v128.store(address, f32x4.add(below, f32x4.mul(f32x4.sub(above, below), f32x4.sub(positions, cells))));
    }
  }
}

/** `record` holds, 16 bytes apart, the addresses of a tetrahedron's four corners and then their weights. */
function interpolateTetrahedron(record: usize): v128 {
  return f32x4.add(
    f32x4.add(
      f32x4.mul(v128.load(load<u32>(record)), v128.load32_splat(record, 64)),
      f32x4.mul(v128.load(load<u32>(record, 16)), v128.load32_splat(record, 80)),
    ),
    f32x4.add(
      f32x4.mul(v128.load(load<u32>(record, 32)), v128.load32_splat(record, 96)),
      f32x4.mul(v128.load(load<u32>(record, 48)), v128.load32_splat(record, 112)),
    ),
  );
}

/**
 * Writes the records of four colours. A cell splits into six tetrahedra around its grey diagonal, and a colour's
 * is the path from the darkest corner to the lightest along the axes, in the order of its fractions.
 */
function findTetrahedra(address: usize, pitch: usize, table: usize, size: i32, records: usize): void {
  const redPosition = inline.always(loadTablePositions(address, size));
  const greenPosition = inline.always(loadTablePositions(address + pitch, size));
  const bluePosition = inline.always(loadTablePositions(address + 2 * pitch, size));
  const redCell = inline.always(getCellIndices(redPosition, size));
  const greenCell = inline.always(getCellIndices(greenPosition, size));
  const blueCell = inline.always(getCellIndices(bluePosition, size));
  const red = f32x4.sub(redPosition, redCell);
  const green = f32x4.sub(greenPosition, greenCell);
  const blue = f32x4.sub(bluePosition, blueCell);
  const maxFraction = f32x4.pmax(f32x4.pmax(red, green), blue);
  const minFraction = f32x4.pmin(f32x4.pmin(red, green), blue);
  const midFraction = f32x4.sub(f32x4.add(f32x4.add(red, green), blue), f32x4.add(maxFraction, minFraction));

  const redStep = i32x4.splat(entryBytes);
  const greenStep = i32x4.splat(entryBytes * size);
  const blueStep = i32x4.splat(entryBytes * size * size);
  const row = f32x4.add(greenCell, f32x4.mul(blueCell, f32x4.splat(size as f32)));
  const minCorner = i32x4.add(
    i32x4.add(i32x4.splat(table as i32), i32x4.mul(inline.always(toIntegers(redCell)), redStep)),
    i32x4.mul(inline.always(toIntegers(row)), greenStep),
  );
  const maxCorner = i32x4.add(minCorner, i32x4.add(i32x4.add(redStep, greenStep), blueStep));
  const firstStep = v128.bitselect(
    redStep,
    v128.bitselect(greenStep, blueStep, f32x4.eq(green, maxFraction)),
    f32x4.eq(red, maxFraction),
  );
  const lastStep = v128.bitselect(
    blueStep,
    v128.bitselect(greenStep, redStep, f32x4.eq(green, minFraction)),
    f32x4.eq(blue, minFraction),
  );
  v128.store(records, minCorner);
  v128.store(records, i32x4.add(minCorner, firstStep), 16);
  v128.store(records, i32x4.sub(maxCorner, lastStep), 32);
  v128.store(records, maxCorner, 48);
  v128.store(records, f32x4.sub(f32x4.splat(1), maxFraction), 64);
  v128.store(records, f32x4.sub(maxFraction, midFraction), 80);
  v128.store(records, f32x4.sub(midFraction, minFraction), 96);
  v128.store(records, minFraction, 112);
}

/**
 * Maps the colours through a 3D LUT, in which red varies fastest, with tetrahedral interpolation. `records` is 128
 * bytes of scratch.
 */
export function lookUpCube(rows: usize, pitch: usize, table: usize, size: i32, records: usize): void {
  for (let address = rows, end = rows + pitch; address < end; address += 16) {
    inline.always(findTetrahedra(address, pitch, table, size, records));
    const first = inline.always(interpolateTetrahedron(records));
    const second = inline.always(interpolateTetrahedron(records + 4));
    const third = inline.always(interpolateTetrahedron(records + 8));
    const fourth = inline.always(interpolateTetrahedron(records + 12));
    const front = v128.shuffle<f32>(first, second, 0, 4, 1, 5);
    const back = v128.shuffle<f32>(third, fourth, 0, 4, 1, 5);
    const frontBlues = v128.shuffle<f32>(first, second, 2, 6, 3, 7);
    const backBlues = v128.shuffle<f32>(third, fourth, 2, 6, 3, 7);
    v128.store(address, v128.shuffle<f32>(front, back, 0, 1, 4, 5));
    v128.store(address + pitch, v128.shuffle<f32>(front, back, 2, 3, 6, 7));
    v128.store(address + 2 * pitch, v128.shuffle<f32>(frontBlues, backBlues, 0, 1, 4, 5));
  }
}
