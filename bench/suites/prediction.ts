import { angleBetweenPoses, distanceBetweenPoses, MotionModel, type Pose } from 'rxframes';
import { Random } from '../../src/support/random.ts';
import { readTrajectories, type TimedPose } from '../prediction/trajectories.ts';
import { printTable, printTarget } from '../support/report.ts';

type Predictor = (model: MotionModel, earlier: readonly TimedPose[], time: number) => Pose | null;

interface PredictionError {
  readonly millimetres: number;
  readonly degrees: number;
}

const operatorDefault = 'timed';
const predictors: Record<string, Predictor> = {
  hold: (model) => model.pose,
  'Ocean predictedPose': (model) => model.predictedPose,
  'Ocean predictPose': (_, earlier) => MotionModel.predictPose(earlier.map(({ pose }) => pose)),
  [operatorDefault]: (model, _, time) => model.predictAt(time),
};
/** Every predictor has this many poses before it is scored, and `predictPose` gets as many. */
const historyLength = 4;
const dropPatternCount = 5;

/** The error of each model's prediction of the next pose, on real camera trajectories. */
export function run(): void {
  const cases = Object.entries(readTrajectories()).flatMap(([name, path]) => [
    { name, dropped: '0%', errors: measureErrors([path]) },
    {
      name,
      dropped: '20%',
      errors: measureErrors(
        Array.from({ length: dropPatternCount }, (_, seed) => dropPoses(path, 0.2, seed)),
      ),
    },
  ]);
  const formatError = ({ millimetres, degrees }: PredictionError): string =>
    `${millimetres.toFixed(2)} mm, ${degrees.toFixed(3)}°`;
  printTable(
    'RMS error of the pose predicted for the next frame that arrives',
    cases.map(({ name, dropped, errors }) => ({
      path: name,
      dropped,
      ...Object.fromEntries(Object.entries(errors).map(([model, error]) => [model, formatError(error)])),
    })),
  );
  const ratios = cases.flatMap(({ errors: { [operatorDefault]: ours, ...others } }) =>
    Object.values(others).flatMap((other) => [
      ours.millimetres / other.millimetres,
      ours.degrees / other.degrees,
    ]),
  );
  printTarget("the default model's error over any other's, at worst", Math.max(...ratios), { atMost: 1 });
}

function dropPoses(path: readonly TimedPose[], fraction: number, seed: number): TimedPose[] {
  const random = new Random(seed);
  return path.filter(() => random.uniform() >= fraction);
}

function measureErrors(paths: readonly (readonly TimedPose[])[]): Record<string, PredictionError> {
  const computeRms = (values: number[]): number => Math.hypot(...values) / Math.sqrt(values.length);
  return Object.fromEntries(
    Object.entries(predictors).map(([name, predict]) => {
      const pairs = paths.flatMap((path) => [...generatePredictionPairs(path, predict)]);
      const millimetres = 1000 * computeRms(pairs.map((pair) => distanceBetweenPoses(...pair)));
      const degrees = (180 / Math.PI) * computeRms(pairs.map((pair) => angleBetweenPoses(...pair)));
      return [name, { millimetres, degrees }];
    }),
  );
}

function* generatePredictionPairs(path: readonly TimedPose[], predict: Predictor): Generator<[Pose, Pose]> {
  const model = new MotionModel();
  for (const [index, { pose, time }] of path.entries()) {
    const prediction =
      index >= historyLength && predict(model, path.slice(index - historyLength, index), time);
    if (prediction) yield [prediction, pose];
    model.update(pose, time);
  }
}
