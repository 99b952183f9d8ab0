const levels = Array.from({ length: 256 }, (_, level) => level);

/** The samples of a plane, or of a region of it, without padding. */
export function readSamples({ data, stride, channels, ...size }, region = undefined) {
  const { left, top, width, height } = region ?? { left: 0, top: 0, ...size };
  return Array.from({ length: height }, (_, y) => {
    const start = (top + y) * stride + left * channels;
    return [...data.subarray(start, start + width * channels)];
  }).flat();
}

const getTileEdge = (tile, length, count) => Math.floor((tile * length) / count);

function computeTileStatistics(plane, [columns, rows], column, row, channel) {
  const [left, top] = [getTileEdge(column, plane.width, columns), getTileEdge(row, plane.height, rows)];
  const [width, height] = [
    getTileEdge(column + 1, plane.width, columns) - left,
    getTileEdge(row + 1, plane.height, rows) - top,
  ];
  const values = readSamples(plane, { left, top, width, height }).filter(
    (_, index) => index % plane.channels === channel,
  );
  const counts = levels.map(() => 0);
  for (const value of values) counts[value]++;
  let sum = 0;
  const ranks = counts.map((count) =>
    Math.floor((255 * (sum += count) + (values.length >> 1)) / values.length),
  );
  return { counts, ranks };
}

/** The two tiles that a position lies between, each with its weight out of 256. */
function findNeighborTiles(position, length, count) {
  const getCenter = (tile) => (getTileEdge(tile, length, count) + getTileEdge(tile + 1, length, count)) >> 1;
  if (position < getCenter(0)) return [[0, 256]];
  if (position >= getCenter(count - 1)) return [[count - 1, 256]];
  let tile = 0;
  while (getCenter(tile + 1) <= position) tile++;
  const distance = getCenter(tile + 1) - getCenter(tile);
  const weight = Math.floor((256 * (position - getCenter(tile)) + (distance >> 1)) / distance);
  return [
    [tile, 256 - weight],
    [tile + 1, weight],
  ];
}

/** Tiled histogram matching, pixel by pixel. With `defects` it inverts as Ocean does, never giving 0. */
export function matchPerPixel(plane, reference, tiles, { defects = false } = {}) {
  const { width, height, channels } = plane;
  const cache = new Map();
  function lookUpLevel(column, row, channel, value) {
    const key = `${column} ${row} ${channel}`;
    if (!cache.has(key)) {
      cache.set(
        key,
        [plane, reference].map((image) => computeTileStatistics(image, tiles, column, row, channel)),
      );
    }
    const [sourceStatistics, referenceStatistics] = cache.get(key);
    return levels.find(
      (level) =>
        (defects ? level > 0 : referenceStatistics.counts[level] > 0) &&
        referenceStatistics.ranks[level] >= sourceStatistics.ranks[value],
    );
  }
  const data = Uint8Array.from(readSamples(plane), (value, index) => {
    const pixel = Math.floor(index / channels);
    let sum = 32_768;
    for (const [column, weightX] of findNeighborTiles(pixel % width, width, tiles[0])) {
      for (const [row, weightY] of findNeighborTiles(Math.floor(pixel / width), height, tiles[1])) {
        sum += weightX * weightY * lookUpLevel(column, row, index % channels, value);
      }
    }
    return sum >> 16;
  });
  return { data, stride: width * channels, width, height, channels };
}
