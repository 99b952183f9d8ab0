import { copySamples } from '../compute/fast-copy.ts';
import { kernels } from '../compute/generated/tone.ts';
import { withScratch, type Allocator } from '../compute/memory.ts';
import type { Plane, Samples } from './frame.ts';
import { clonePlane, copyPlane, allocateKernelPlane, allocateUninitializedPlane } from './plane-copy.ts';
import { cropPlane } from './region.ts';

/** A lookup table for each interleaved channel of a plane, or undefined to leave that channel unchanged. */
type ChannelLookupTables = readonly (Samples | undefined)[];

/**
 * Each band is copied in, mapped and copied out while it is in the cache. This runs on one thread: lookups are limited
 * by memory bandwidth, and waiting for a worker costs more than it gains while ffmpeg occupies the cores.
 */
const samplesPerBand = 1 << 17;
const bytesPerBlock = 48;
const pairsPerTable = 1 << 16;
const identityTable = Uint8Array.from({ length: 256 }, (_, value) => value);

/** Maps, in place, the first `length` samples of an array in the kernels' memory. */
type BandMapper = (samples: Samples, length: number) => void;

/**
 * Applies `tables` to the samples of `plane`, and returns a new plane. A sample beyond a table's bit depth is clamped
 * to its last entry.
 */
export function mapPlane(plane: Plane, tables: ChannelLookupTables): Plane {
  const { width, height, channels } = plane;
  const channelTables = Array.from({ length: channels }, (_, channel) => tables.at(channel));
  if (!channelTables.some((table) => table)) return clonePlane(plane);
  const result = allocateUninitializedPlane(plane);
  const rowsPerBand = Math.ceil(samplesPerBand / result.stride);
  withScratch((scratch) => {
    const band = allocateKernelPlane(scratch, { ...plane, height: rowsPerBand });
    const mapBand = (band.data instanceof Uint8Array ? createByteMapper : createWordMapper)(
      scratch,
      channels,
      channelTables,
    );
    for (let top = 0; top < height; top += rowsPerBand) {
      const sourceBand = cropPlane(plane, {
        left: 0,
        top,
        width,
        height: Math.min(rowsPerBand, height - top),
      });
      const length = sourceBand.height * result.stride;
      copyPlane(sourceBand, band);
      mapBand(band.data, length);
      copySamples(band.data.subarray(0, length), result.data, top * result.stride);
    }
  });
  return result;
}

function createByteMapper(scratch: Allocator, channels: number, tables: ChannelLookupTables): BandMapper {
  const addresses = tables.map((table) => scratch.copy(table ?? identityTable).byteOffset);
  // With an odd number of channels, the pattern of byte pairs repeats every two pixels.
  const tableCount = channels % 2 ? channels : channels / 2;
  const pairs = scratch.array(Uint16Array, tableCount * pairsPerTable).byteOffset;
  for (let table = 0; table < tableCount; table++) {
    const [first, second] = [addresses[(2 * table) % channels], addresses[(2 * table + 1) % channels]];
    kernels.call.buildPairTable(first, second, pairs + 2 * table * pairsPerTable);
  }
  return (samples, length) =>
    kernels.call.mapBytePairs(samples.byteOffset, Math.ceil(length / bytesPerBlock), pairs, tableCount);
}

function createWordMapper(scratch: Allocator, channels: number, tables: ChannelLookupTables): BandMapper {
  const uploaded = tables.map((table) => table && scratch.copy(table));
  return (samples, length) =>
    uploaded.forEach((table, channel) => {
      if (!table) return;
      kernels.call.mapWords(
        samples.byteOffset + 2 * channel,
        length / channels,
        channels,
        table.byteOffset,
        table.length - 1,
      );
    });
}
