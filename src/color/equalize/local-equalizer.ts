import { withScratch, type Allocator } from '../../compute/memory.ts';
import { getSampleLevels } from '../../image/color-space.ts';
import type { Frame, Plane } from '../../image/frame.ts';
import { clonePlane, uploadPlane } from '../../image/plane-copy.ts';
import { checkRegion, cropPlane, type Region } from '../../image/region.ts';
import { checkBoolean, checkNumber, checkOptionNames } from '../../support/options.ts';
import { checkMeteringRegion } from '../../metering/metering.ts';
import { ActiveAreaDetector, restoreBars } from '../../metering/active-area.ts';
import { FadeGuard } from '../../shots/fade-guard.ts';
import { ShotAverage } from '../../shots/shot-average.ts';
import { transformLuma } from '../curves/transform-luma.ts';
import { transformInSdr } from '../curves/hdr-tone-mapper.ts';
import { blendTiles } from '../tiles/blend-tiles.ts';
import { countTiles } from '../tiles/count-tiles.ts';
import { checkTiles, type TileAxis, type Tiles } from '../tiles/tile-axis.ts';
import { countPadding, computeClaheTables, createUniformTileGrid } from './clahe-tables.ts';

export interface LocalEqualizerOptions {
  /** From 1 to 64 in each direction. More tiles bring out smaller detail. Default: 8. */
  readonly tiles?: Tiles;
  /**
   * Limits the gain in contrast: a tile's histogram is clipped at this many times the height of an even one. Above 0;
   * `Infinity` for no limit. Default: 2.
   */
  readonly clipLimit?: number;
  /** From 0, which leaves the pixels as they are, to 1. Default: 1. */
  readonly strength?: number;
  /** The time constant, in seconds, with which each tile's curve is smoothed. 0 is off. Default: 0.5. */
  readonly smoothing?: number;
  /** Leaves chroma unchanged, which is faster, but desaturates a brightened frame. Default: false. */
  readonly lumaOnly?: boolean;
  /** The part of the frame that the tiles cover, in pixels. Outside it the nearest tiles' curves hold. Default: all. */
  readonly region?: Region;
  /**
   * Keeps limited-range luma within its range and leaves letterbox bars, fades and blank frames unchanged, none of
   * which OpenCV does. Default: true, unless `smoothing` is the number 0.
   */
  readonly videoSafe?: boolean;
}

interface LocalEqualizerSettings extends Required<Omit<LocalEqualizerOptions, 'region'>> {
  readonly tiles: readonly [number, number];
  readonly region: Region | undefined;
}

export function resolveClaheOptions(options: LocalEqualizerOptions): LocalEqualizerSettings {
  checkOptionNames('clahe', options, [
    'tiles',
    'clipLimit',
    'strength',
    'smoothing',
    'lumaOnly',
    'region',
    'videoSafe',
  ]);
  return {
    tiles: checkTiles(options.tiles ?? 8),
    clipLimit: checkNumber('clipLimit', options.clipLimit ?? 2, { above: 0, allowInfinity: true }),
    strength: checkNumber('strength', options.strength ?? 1, { min: 0, max: 1 }),
    smoothing: checkNumber('smoothing', options.smoothing ?? 0.5, { min: 0 }),
    lumaOnly: checkBoolean('lumaOnly', options.lumaOnly ?? false),
    region: checkMeteringRegion(options.region),
    videoSafe: checkBoolean('videoSafe', options.videoSafe ?? true),
  };
}

/** Equalizes the luma of one frame after another, tile by tile. */
export class LocalEqualizer {
  readonly #getSettings: () => LocalEqualizerSettings;
  readonly #activeArea = new ActiveAreaDetector();
  readonly #fades: FadeGuard;
  readonly #average: ShotAverage;

  constructor(getSettings: () => LocalEqualizerSettings) {
    this.#getSettings = getSettings;
    this.#fades = new FadeGuard(getSettings().region);
    this.#average = new ShotAverage(getSettings().region);
  }

  process(frame: Frame): Pick<Frame, 'planes'> {
    const { strength, videoSafe } = this.#getSettings();
    const passthrough = { planes: frame.planes };
    if (strength === 0) {
      this.#fades.reset();
      this.#average.reset();
      return passthrough;
    }
    if (!videoSafe)
      return this.#equalizeFrame(frame, { left: 0, top: 0, width: frame.width, height: frame.height });
    return (
      this.#fades.process(frame, (unfaded) =>
        this.#equalizeFrame(unfaded, this.#activeArea.detectArea(unfaded)),
      ) ?? passthrough
    );
  }

  /** `activeArea` is the part of the frame inside any letterbox bars. */
  #equalizeFrame(frame: Frame, activeArea: Region): Pick<Frame, 'planes'> {
    const { region, lumaOnly } = this.#getSettings();
    const area = region ? checkRegion('region', region, frame) : activeArea;
    const equalizeLuma = (luma: Plane): Plane =>
      withScratch((scratch) => {
        const copy = uploadPlane(scratch, luma);
        this.#equalizeTiles(scratch, frame, copy, area);
        return clonePlane(copy);
      });
    const planes = transformLuma(frame, (luma) => transformInSdr(frame, luma, equalizeLuma), !lumaOnly);
    return { planes: restoreBars(frame, planes, activeArea) };
  }

  #equalizeTiles(scratch: Allocator, frame: Frame, luma: Plane, area: Region): void {
    const { tiles, clipLimit, strength, smoothing, videoSafe } = this.#getSettings();
    const isLimited = videoSafe && frame.colorRange === 'limited';
    const { black, white } = isLimited ? { black: 16, white: 235 } : { black: 0, white: 255 };
    const levels = getSampleLevels(frame);
    const levelStep = (isLimited ? levels.white : levels.max) / white;

    const grid = createUniformTileGrid(area, tiles);
    const measured = cropPlane(luma, area);
    const counts = countTiles(scratch, measured, grid, { levelStep });
    countPadding(counts, measured, grid, levelStep);
    const tileArea = grid.horizontal.edges[1] * grid.vertical.edges[1];
    const tables = computeClaheTables(counts, { area: tileArea, clipLimit, black, white });

    const offsetGrid = {
      horizontal: offsetAxis(grid.horizontal, area.left),
      vertical: offsetAxis(grid.vertical, area.top),
    };
    blendTiles(scratch, luma, offsetGrid, this.#average.update(frame, tables, smoothing), {
      levelStep,
      strength,
    });
  }
}

function offsetAxis({ edges, centers }: TileAxis, offset: number): TileAxis {
  return { edges: edges.map((edge) => edge + offset), centers: centers.map((center) => center + offset) };
}
