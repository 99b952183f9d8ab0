/**
 * HEIC and AVIF contain HEVC and AV1 frames, which every ffmpeg decodes. But ffmpeg cannot open the container, or
 * before 7.1 reads only one tile, so the frames are demuxed here.
 */
import type { Size } from '../../image/frame.ts';
import type { Region } from '../../image/region.ts';
import type { RandomAccessReader } from '../file-structure.ts';
import { rotateOrientation, identityOrientation, type Orientation } from '../orientation.ts';
import { decodeColorCodePoints } from './code-points.ts';
import { readHeifItems, type HeifItem } from './heif-items.ts';
import {
  tryParse,
  type ImageGrid,
  type ImageRejection,
  type StillHeader,
  type ImageStorage,
} from './still.ts';
import { readExif } from './tiff.ts';

/** Whether the first bytes of a file name one of HEIF's brands. */
export function isHeif(head: Buffer): boolean {
  if (head.toString('latin1', 4, 8) !== 'ftyp') return false;
  return /^(.{4})*(mif1|hei[cx]|avif)/s.test(head.toString('latin1', 8, head.readUInt32BE(0)));
}

export function readHeifHeader(file: RandomAccessReader): StillHeader | ImageRejection {
  return (
    tryParse(() => readPrimaryItem(file)) ?? {
      code: 'unreadable',
      description: 'a HEIC or AVIF image that is damaged or cut short',
      remedy: 'Copy it again from its source.',
    }
  );
}

function readPrimaryItem(file: RandomAccessReader): StillHeader | ImageRejection {
  const { items, primary } = readHeifItems(file);
  const tiles = primary.type === 'grid' ? (primary.references.get('dimg') ?? []) : [primary];
  const firstTile = tiles.at(0) ?? primary;
  const coding =
    firstTile.type === 'hvc1'
      ? parseHevcConfig(firstTile)
      : firstTile.type === 'av01'
        ? parseAv1Config(firstTile)
        : null;
  if (!coding) {
    return {
      code: 'unsupported-codec',
      description: `a HEIF image of the kind "${firstTile.type.replace(/\W/g, '?')}", and only HEVC and AV1 are read`,
      remedy: 'Convert it first, for example with heif-convert in.heic out.png',
    };
  }
  if (tiles.some((tile) => !tile.isComplete)) throw new RangeError('A tile lies beyond the end of the file.');
  const findReferencingItems = (kind: string): HeifItem[] =>
    items.filter(({ references }) => references.get(kind)?.includes(primary));
  const exifItem = tryParse(() =>
    findReferencingItems('cdsc')
      .find(({ type }) => type === 'Exif')
      ?.read(),
  );
  // The block begins with the offset of its TIFF header.
  const { captureTime, lens, exif } = readExif(
    tryParse(() => exifItem?.subarray(4 + exifItem.readUInt32BE(0))),
  );
  return {
    storage: {
      codec: coding.codec,
      orientation: parseOrientation(primary),
      tileGrid: parseTileGrid(primary, tiles),
      variant: coding.variant,
      ...parseColorProperties([...primary.properties, ...firstTile.properties]),
    },
    requirements: { color: coding.color, alpha: false, depth: coding.depth },
    captureTime,
    lens,
    exif,
    losesAlpha: findReferencingItems('auxl').some((item) =>
      /alpha|hevc:2015:auxid:1/.test(findProperty(item, 'auxC')?.toString('latin1') ?? ''),
    ),
    readPackets: () => tiles.map((tile) => (coding.codec === 'hevc' ? buildHevcPacket(tile) : tile.read())),
  };
}

function findProperty({ properties }: HeifItem, name: string): Buffer | undefined {
  return properties.find(({ type }) => type === name)?.body;
}

function getPropertyOrEmpty(item: HeifItem, name: string): Buffer {
  return findProperty(item, name) ?? Buffer.alloc(0);
}

interface HeifCoding {
  readonly codec: string;
  readonly variant: string;
  readonly color: boolean;
  readonly depth: boolean;
}

function parseHevcConfig(tile: HeifItem): HeifCoding {
  const config = getPropertyOrEmpty(tile, 'hvcC');
  const [chroma, extraBits] = [config.readUInt8(16) & 3, config.readUInt8(17) & 7];
  return { codec: 'hevc', variant: [chroma, extraBits].join(), color: chroma > 0, depth: extraBits > 0 };
}

function parseAv1Config(tile: HeifItem): HeifCoding {
  const bits = getPropertyOrEmpty(tile, 'av1C').readUInt8(2);
  return { codec: 'av1', variant: String(bits), color: (bits & 0x10) === 0, depth: (bits & 0x40) !== 0 };
}

const startCode = Buffer.from([0, 0, 0, 1]);

/** Builds an Annex B packet: the parameter sets and then the tile's NAL units, with start codes in place of lengths. */
function buildHevcPacket(tile: HeifItem): Buffer {
  const [config, data] = [getPropertyOrEmpty(tile, 'hvcC'), tile.read()];
  const units: Buffer[] = [];
  const appendNalUnit = (bytes: Buffer, offset: number, lengthBytes: number): number => {
    const end = offset + lengthBytes + bytes.readUIntBE(offset, lengthBytes);
    units.push(startCode, bytes.subarray(offset + lengthBytes, end));
    return end;
  };
  // Corrupt data are left for the decoder to report.
  tryParse(() => {
    for (let list = 0, offset = 23; list < config[22]; list++) {
      const count = config.readUInt16BE(offset + 1);
      offset += 3;
      for (let unit = 0; unit < count; unit++) offset = appendNalUnit(config, offset, 2);
    }
    for (let offset = 0; offset < data.length;) offset = appendNalUnit(data, offset, (config[21] & 3) + 1);
  });
  return Buffer.concat(units);
}

function parseTileGrid(primary: HeifItem, tiles: readonly HeifItem[]): ImageGrid {
  const grid = primary.type === 'grid' ? primary.read() : Buffer.alloc(4);
  const [rows, columns] = [grid.readUInt8(2) + 1, grid.readUInt8(3) + 1];
  if (rows * columns !== tiles.length) throw new RangeError('The grid has the wrong number of tiles.');
  const extent = getPropertyOrEmpty(primary, 'ispe');
  const size = { width: extent.readUInt32BE(4), height: extent.readUInt32BE(8) };
  const aperture = findProperty(primary, 'clap');
  return {
    columns,
    rows,
    visibleRegion: aperture ? parseCleanAperture(aperture, size) : { left: 0, top: 0, ...size },
  };
}

/** Four rationals: the width, the height, and the centre's offset from the image centre. */
function parseCleanAperture(box: Buffer, fullSize: Size): Region {
  const [width, height, offsetX, offsetY] = [0, 8, 16, 24].map(
    (offset) => box.readInt32BE(offset) / box.readInt32BE(offset + 4),
  );
  const [left, top] = [offsetX + (fullSize.width - width) / 2, offsetY + (fullSize.height - height) / 2];
  if (!(width >= 1 && height >= 1 && Number.isFinite(left + top))) throw new RangeError('The crop is empty.');
  const floorToPixel = (position: number): number => Math.max(0, Math.floor(position));
  return {
    left: floorToPixel(left),
    top: floorToPixel(top),
    width: Math.round(width),
    height: Math.round(height),
  };
}

/** HEIF uses its own properties, never EXIF. `irot` rotates anticlockwise, and `imir` with axis 0 flips vertically. */
function parseOrientation({ properties }: HeifItem): Orientation {
  return properties.reduce((orientation, { type, body }) => {
    if (type === 'irot') return rotateOrientation(orientation, 360 - 90 * (body[0] & 3));
    if (type !== 'imir') return orientation;
    return rotateOrientation({ ...orientation, mirrored: !orientation.mirrored }, body[0] & 1 ? 0 : 180);
  }, identityOrientation);
}

const matrixNames: Partial<Record<number, string>> = {
  1: 'bt709',
  5: 'bt470bg',
  6: 'smpte170m',
  9: 'bt2020nc',
};

/**
 * A file may have both an ICC profile and code points. The profile then determines all but the YUV matrix and range.
 */
function parseColorProperties(properties: HeifItem['properties']): Pick<ImageStorage, 'colors' | 'tags'> {
  const findColorBox = (kinds: RegExp): Buffer | undefined =>
    properties.find(({ type, body }) => type === 'colr' && kinds.test(body.toString('latin1', 0, 4)))?.body;
  const [icc, codes] = [findColorBox(/prof|rICC/)?.subarray(4), findColorBox(/nclx/)];
  if (!codes) return { colors: icc && { icc } };
  const { colors, tags } = decodeColorCodePoints(codes.readUInt16BE(4), codes.readUInt16BE(6));
  const range = codes.readUInt8(10) & 0x80 ? 'pc' : 'tv';
  return {
    colors: icc && colors ? { icc } : colors,
    tags: { ...tags, range, matrix: matrixNames[codes.readUInt16BE(8)] },
  };
}
