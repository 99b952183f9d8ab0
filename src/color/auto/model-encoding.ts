import type { CorrectionModel } from './model.ts';
import type { Network } from './network.ts';

/** A model as it is stored in weights.ts. Each string is base64 of half-precision numbers. */
export interface EncodedModel {
  readonly featureMeans: string;
  readonly featureDeviations: string;
  readonly classifiers: readonly EncodedNetwork[];
  readonly regressor: EncodedNetwork;
}

interface EncodedNetwork {
  readonly layerSizes: readonly number[];
  readonly weights: string;
}

const decodeNumbers = (text: string): Float64Array =>
  new Float64Array(new Float16Array(Uint8Array.fromBase64(text).buffer));
const decodeNetwork = ({ layerSizes, weights }: EncodedNetwork): Network => ({
  layerSizes,
  weights: decodeNumbers(weights),
});

export function decodeModel(encoded: EncodedModel): CorrectionModel {
  return {
    featureMeans: decodeNumbers(encoded.featureMeans),
    featureDeviations: decodeNumbers(encoded.featureDeviations),
    classifiers: encoded.classifiers.map(decodeNetwork),
    regressor: decodeNetwork(encoded.regressor),
  };
}
