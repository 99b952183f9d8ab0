// Global and per-tile histograms, and remapping through per-tile lookup tables.

export { blendByteTiles, blendWordTiles, packCells } from './levels/blend-tiles';
export { countBytes, countWords } from './levels/count';
export { countByteTiles, countWordTiles } from './levels/count-tiles';
