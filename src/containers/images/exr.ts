import { gamuts } from '../../color/profile/color-profile.ts';
import type { RandomAccessReader } from '../file-structure.ts';
import type { StillHeader } from './still.ts';

/**
 * OpenEXR stores linear light with premultiplied alpha, with sRGB primaries unless it has a `chromaticities` attribute.
 */
export function readExrHeader(file: RandomAccessReader): StillHeader {
  const attributes = readAttributes(file, ['channels', 'chromaticities']);
  // Each channel is a name and 16 bytes.
  const list = attributes.get('channels')?.toString('latin1') ?? '';
  const channels = Array.from(list.matchAll(/([^\0]+)\0.{16}/gsy), (match) => match[1]);
  const chromaticities = attributes.get('chromaticities');
  const gamut = chromaticities
    ? gamuts.srgb.map((_, index) => chromaticities.readFloatLE(4 * index))
    : gamuts.srgb;
  return {
    storage: { codec: 'exr', colors: { gamut, curve: 'linear', isPremultiplied: true } },
    requirements: { color: !channels.includes('Y'), alpha: channels.includes('A'), depth: true },
  };
}

/** Each is a name, a type, a length and a value. */
function readAttributes(file: RandomAccessReader, requestedNames: readonly string[]): Map<string, Buffer> {
  const attributes = new Map<string, Buffer>();
  for (let position = 8; ;) {
    const head = file.read(position, 516);
    const match = /^([^\0]+)\0[^\0]+\0(?=.{4})/s.exec(head.toString('latin1'));
    if (!match) return attributes;
    const [start, length] = [position + match[0].length + 4, head.readUInt32LE(match[0].length)];
    if (requestedNames.includes(match[1])) attributes.set(match[1], file.read(start, length));
    position = start + length;
  }
}
