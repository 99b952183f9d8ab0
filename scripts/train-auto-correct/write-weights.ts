import { writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { format, resolveConfig } from 'prettier';
import type { EncodedModel } from '../../src/color/auto/model-encoding.ts';
import type { CorrectionModel } from '../../src/color/auto/model.ts';

const outputPath = fileURLToPath(new URL('../../src/color/auto/weights.ts', import.meta.url));

const encodeNumbers = (values: Float64Array): string =>
  new Uint8Array(new Float16Array(values).buffer).toBase64();

export async function writeWeights({
  featureMeans,
  featureDeviations,
  classifiers,
  regressor,
}: CorrectionModel): Promise<void> {
  const encoded: EncodedModel = {
    featureMeans: encodeNumbers(featureMeans),
    featureDeviations: encodeNumbers(featureDeviations),
    classifiers: classifiers.map((network) => ({ ...network, weights: encodeNumbers(network.weights) })),
    regressor: { ...regressor, weights: encodeNumbers(regressor.weights) },
  };
  const source = `// Written by scripts/train-auto-correct/main.ts. Do not edit.
import type { EncodedModel } from './model-encoding.ts';

export const encodedModel: EncodedModel = ${JSON.stringify(encoded)};
`;
  writeFileSync(
    outputPath,
    await format(source, { ...(await resolveConfig(outputPath)), filepath: outputPath }),
  );
}
