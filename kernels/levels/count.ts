/** Neighbouring samples are often equal, so they go to different tables, which avoids store-to-load dependencies. */
const laneCount: i32 = 12;
export const tableBytes: i32 = 1024;

export function incrementCount(address: usize): void {
  store<u32>(address, load<u32>(address) + 1);
}

function countFourSamples(samples: usize, tables: usize): void {
  const first = tables + ((load<u8>(samples) as usize) << 2);
  const second = tables + ((load<u8>(samples, 1) as usize) << 2);
  const third = tables + ((load<u8>(samples, 2) as usize) << 2);
  const fourth = tables + ((load<u8>(samples, 3) as usize) << 2);
  store<u32>(first, load<u32>(first) + 1);
  store<u32>(second, load<u32>(second, 1024) + 1, 1024);
  store<u32>(third, load<u32>(third, 2048) + 1, 2048);
  store<u32>(fourth, load<u32>(fourth, 3072) + 1, 3072);
}

/** Adds sample `i` to table `i % tableCount`, each of 256 counts. Twelve tables are the fast case. */
export function countByteRun(samples: usize, length: i32, tables: usize, tableCount: i32): void {
  const end = samples + length;
  if (tableCount == laneCount) {
    for (; samples + laneCount <= end; samples += laneCount) {
      inline.always(countFourSamples(samples, tables));
      inline.always(countFourSamples(samples + 4, tables + 4 * tableBytes));
      inline.always(countFourSamples(samples + 8, tables + 8 * tableBytes));
    }
  }
  for (let table = 0; samples < end; samples++) {
    incrementCount(tables + table * tableBytes + ((load<u8>(samples) as usize) << 2));
    if (++table == tableCount) table = 0;
  }
}

/** Counts rows of bytes, without padding, into the thread's own `tableCount` tables. */
export function countBytes(
  start: i32,
  end: i32,
  thread: i32,
  samples: usize,
  rowLength: i32,
  tables: usize,
  tableCount: i32,
): void {
  countByteRun(
    samples + start * rowLength,
    (end - start) * rowLength,
    tables + thread * tableCount * tableBytes,
    tableCount,
  );
}

/** Counts rows of 16-bit samples, without padding, into the thread's own table for each channel. */
export function countWords(
  start: i32,
  end: i32,
  thread: i32,
  samples: usize,
  rowLength: i32,
  tables: usize,
  channels: i32,
  levels: i32,
): void {
  const last = samples + 2 * end * rowLength;
  for (let channel = 0; channel < channels; channel++) {
    const table = tables + 4 * (thread * channels + channel) * levels;
    for (let sample = samples + 2 * (start * rowLength + channel); sample < last; sample += 2 * channels) {
      incrementCount(table + 4 * min<i32>(load<u16>(sample), levels - 1));
    }
  }
}
