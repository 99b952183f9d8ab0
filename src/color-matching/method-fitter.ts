import type { ColorGrade } from '../color/grading/color-grade.ts';
import { createFeatureGrade, createIdentityGrade } from './feature-grade.ts';
import type { GradeSettings } from './options.ts';
import type { ColorPairs } from './pairs/color-pairs.ts';
import { fitTable } from './pairs/fit-table.ts';
import { joinPairs, PairSearch } from './pairs/pair-search.ts';
import type { MeasuredReference } from './reference.ts';
import { StatisticsFitter } from './statistics-fitter.ts';

/** Fits grades to the colours of corresponding points in frames and a reference. */
export class FeatureFitter {
  readonly reference: MeasuredReference;
  readonly settings: GradeSettings;

  constructor(reference: MeasuredReference, settings: GradeSettings) {
    this.reference = reference;
    this.settings = settings;
  }

  createSearch(): PairSearch {
    return new PairSearch(this.reference.views, this.settings.region);
  }

  /** Returns the identity grade if `pairs` is empty. The statistics of another scene would do more harm than good. */
  fit(pairs: readonly ColorPairs[], transfer: ColorGrade['transfer']): ColorGrade {
    if (pairs.length === 0) return createIdentityGrade();
    return createFeatureGrade(fitTable(joinPairs(pairs), this.settings.maxSlope), transfer);
  }
}

export type MethodFitter = FeatureFitter | StatisticsFitter;

export function createMethodFitter(reference: MeasuredReference, settings: GradeSettings): MethodFitter {
  return settings.method === 'features'
    ? new FeatureFitter(reference, settings)
    : new StatisticsFitter(reference, settings, settings.method);
}
