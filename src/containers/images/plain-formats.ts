// The formats from which only the pixel requirements are read. Each function takes the first bytes of a file.
import type { PixelRequirements } from './still.ts';

export function parseBmpRequirements(head: Buffer): PixelRequirements {
  return { color: true, alpha: head[28] === 32, depth: false };
}

export function parseNetpbmRequirements(head: Buffer): PixelRequirements {
  const [magicNumber, , , maxValue] = head.toString('latin1').replace(/#.*/g, ' ').split(/\s+/, 4);
  return {
    color: /[36]/.test(magicNumber),
    alpha: false,
    depth: !/[14]/.test(magicNumber) && Number(maxValue) > 255,
  };
}

export function parseDpxRequirements(head: Buffer): PixelRequirements {
  const [descriptor, bitDepth] = [head[800], head[803]];
  return { color: descriptor >= 50, alpha: [51, 52, 103].includes(descriptor), depth: bitDepth > 8 };
}

export function parseJpeg2000Requirements(head: Buffer): PixelRequirements {
  const start = head.indexOf('ihdr');
  const [components, bitDepth] = [head[start + 13], (head[start + 14] & 0x7f) + 1];
  return { color: components > 2, alpha: components % 2 === 0, depth: bitDepth > 8 };
}

export function parseTargaRequirements(head: Buffer): PixelRequirements {
  return { color: (head[2] & 3) !== 3, alpha: head[16] === 32, depth: false };
}
