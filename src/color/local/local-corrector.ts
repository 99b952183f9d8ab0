import type { Frame, Plane } from '../../image/frame.ts';
import { checkRegion, type Region } from '../../image/region.ts';
import { ActiveAreaDetector, restoreBars } from '../../metering/active-area.ts';
import { checkMeteringRegion } from '../../metering/metering.ts';
import { FadeGuard } from '../../shots/fade-guard.ts';
import { ShotAverage } from '../../shots/shot-average.ts';
import { ShotScopedState } from '../../shots/shot-state.ts';
import { checkNumber, checkOptionNames } from '../../support/options.ts';
import type { GuidedCorrection } from './apply-guided.ts';
import { fitGuidedMap, type GuidedFilterSettings } from './guided-filter.ts';
import { createMap, createMapThumbnail, type MapThumbnail, type ThumbnailMap } from './thumbnail-maps.ts';

export interface LocalCorrectorOptions {
  /** From 0, which leaves the pixels as they are, to 1. Default: 1. */
  readonly strength?: number;
  /** The time constant, in seconds, with which the correction is smoothed. 0 is off. Default: 1. */
  readonly smoothing?: number;
  /** The part of the frame, in pixels, from which the amount of correction is measured. Default: all. */
  readonly region?: Region;
}

type LocalCorrectorSettings = LocalCorrectorOptions & {
  readonly strength: number;
  readonly smoothing: number;
};

/** A correction that has a few parameters for the whole frame, and a map from 0 to 1 of its local amount. */
export interface LocalModel {
  readonly filter: GuidedFilterSettings;
  measureParameters(thumbnail: MapThumbnail): Float64Array;
  estimateMap(thumbnail: MapThumbnail, parameters: Float64Array): ThumbnailMap;
  apply(correction: GuidedCorrection, parameters: Float64Array, strength: number): readonly Plane[];
}

interface MapHistory {
  readonly map: ThumbnailMap;
  readonly luma: ThumbnailMap;
  readonly time: number;
}

/** A cell whose luma changes by this much shows something else, and drops its history so that motion leaves no trail. */
const motionLumaChange = 0.02;
/** The map's time constant, as a fraction of the parameters'. */
const mapSmoothingFraction = 0.2;

export function resolveLocalOptions(
  operatorName: string,
  options: LocalCorrectorOptions,
): LocalCorrectorSettings {
  checkOptionNames(operatorName, options, ['strength', 'smoothing', 'region']);
  return {
    strength: checkNumber('strength', options.strength ?? 1, { min: 0, max: 1 }),
    smoothing: checkNumber('smoothing', options.smoothing ?? 1, { min: 0 }),
    region: checkMeteringRegion(options.region),
  };
}

/** Applies a {@link LocalModel} to one frame after another, smoothed within each shot. */
export class LocalCorrector {
  readonly #model: LocalModel;
  readonly #getSettings: () => LocalCorrectorSettings;
  readonly #activeArea = new ActiveAreaDetector();
  readonly #fades: FadeGuard;
  readonly #parameters = new ShotAverage();
  readonly #history = new ShotScopedState<MapHistory>();

  constructor(model: LocalModel, getSettings: () => LocalCorrectorSettings) {
    this.#model = model;
    this.#getSettings = getSettings;
    this.#fades = new FadeGuard(getSettings().region);
  }

  process(frame: Frame): Pick<Frame, 'planes'> {
    const passthrough = { planes: frame.planes };
    if (this.#getSettings().strength > 0)
      return this.#fades.process(frame, (unfaded) => this.#correctFrame(unfaded)) ?? passthrough;
    for (const state of [this.#fades, this.#parameters, this.#history]) state.reset();
    return passthrough;
  }

  #correctFrame(frame: Frame): Pick<Frame, 'planes'> {
    const { strength, smoothing, region } = this.#getSettings();
    const model = this.#model;
    const area = this.#activeArea.detectArea(frame);
    const thumbnail = createMapThumbnail(frame, area);
    const measured = region ? createMapThumbnail(frame, checkRegion('region', region, frame)) : thumbnail;
    const parameters = this.#parameters.update(frame, model.measureParameters(measured), smoothing);
    const current = { map: model.estimateMap(thumbnail, parameters), luma: thumbnail.luma, time: frame.time };
    const smoothed = this.#history.update(frame, (previous) =>
      previous && smoothing > 0 ? smoothMap(previous, current, mapSmoothingFraction * smoothing) : current,
    );
    const map = fitGuidedMap(smoothed.map, thumbnail.luma, model.filter);
    return { planes: restoreBars(frame, model.apply({ frame, area, map }, parameters, strength), area) };
  }
}

/** A motion-adaptive recursive filter. Luma is filtered along with the map, so that slow changes are detected too. */
function smoothMap(previous: MapHistory, current: MapHistory, timeConstant: number): MapHistory {
  const decay = Math.exp(-Math.abs(current.time - previous.time) / timeConstant);
  const weights = createMap(
    (index) =>
      decay * Math.max(0, 1 - Math.abs(current.luma[index] - previous.luma[index]) / motionLumaChange),
  );
  const blend = (newest: ThumbnailMap, older: ThumbnailMap): ThumbnailMap =>
    createMap((index) => newest[index] + weights[index] * (older[index] - newest[index]));
  return {
    map: blend(current.map, previous.map),
    luma: blend(current.luma, previous.luma),
    time: current.time,
  };
}
