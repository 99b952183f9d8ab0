// The records that src/features/ fills in and reads. Every field is 4 bytes.

/** One level of the scale pyramid. */
@unmanaged
export class ScaleLevelRecord {
  pixels: usize;
  width: i32;
  height: i32;
  /**
   * 48 bytes for each 8 columns: their first column on the level before, padding, a shuffle that picks each
   * left neighbour from there, and the right one's weight in 128ths.
   */
  taps: usize;
}

/** A rectangle of one pyramid level that has its own threshold. */
@unmanaged
export class CellRecord {
  pixels: usize;
  stride: i32;
  left: i32;
  top: i32;
  width: i32;
  height: i32;
  /** How many candidates were found. */
  count: i32;
}

/** A corner of a cell, at a whole pixel. */
@unmanaged
export class CandidateRecord {
  x: f32;
  y: f32;
  score: f32;
}

/** A selected corner, in the pixels of its level. */
@unmanaged
export class CornerRecord {
  pixels: usize;
  width: i32;
  height: i32;
  x: f32;
  y: f32;
  /** The direction, as a unit vector. */
  cosine: f32;
  sine: f32;
}

export function getRecord<Record>(records: usize, index: i32): Record {
  return changetype<Record>(records + <usize>index * offsetof<Record>());
}
