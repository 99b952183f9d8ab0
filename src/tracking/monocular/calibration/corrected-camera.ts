import { NormalEquations } from '../../../geometry/algebra/normal-equations.ts';
import { computeRadii, type SensorParameters } from '../../../geometry/bundle/sensor-model.ts';
import type { LensModel } from '../../../geometry/camera/lens.ts';
import { PinholeCamera } from '../../../geometry/camera/pinhole-camera.ts';

type RadiusSample = ReturnType<typeof computeRadii>;

const sampleCount = 40;
/** A lens whose maximum displacement is smaller is treated as undistorted. */
const minDistortionPixels = 0.1;
/**
 * More tools read the standard model, so the fisheye model is considered only if the standard one's residual is larger.
 */
const maxStandardResidualPixels = 0.3;
/** Half the diagonal field of view, in radians. An estimate outside this range is implausible. */
const cornerAngleRange = { min: 0.08, max: 1.5 };
/** An estimate whose polynomial locally scales the image by more than this factor, or its inverse, is implausible. */
const maxRadialStretch = 2;
/**
 * The maximum outward displacement of the corners, as a fraction of their radius. A depth-reversed scene causes more.
 */
const maxPincushionFraction = 0.1;

/** Applies `parameters` to an undistorted camera, and returns it in OpenCV's model. Null if the lens is implausible. */
export function createCorrectedCamera(
  inputCamera: PinholeCamera,
  cornerRadius: number,
  parameters: SensorParameters,
): PinholeCamera | null {
  const [zoom, barrel, k2, k3, shiftX, shiftY] = parameters;
  const samples = sampleLens(parameters, cornerRadius);
  if (!samples || -barrel * cornerRadius ** 2 > maxPincushionFraction) return null;
  const { width, height, fx, fy, cx, cy } = inputCamera;
  const magnification = Math.exp(zoom);
  const pinhole = {
    width,
    height,
    fx: fx * magnification,
    fy: fy * magnification,
    cx: cx + fx * shiftX,
    cy: cy + fy * shiftY,
  };
  const isUndistorted =
    fx *
      (Math.abs(barrel) * cornerRadius ** 3 +
        Math.abs(k2) * cornerRadius ** 5 +
        Math.abs(k3) * cornerRadius ** 7) <
    minDistortionPixels;
  if (isUndistorted) return new PinholeCamera(pinhole);

  const fitLensModel = (lens: LensModel): { camera: PinholeCamera; maxResidual: number } => {
    const camera = new PinholeCamera({
      ...pinhole,
      lens,
      distortion: fitDistortion(lens, samples, magnification),
    });
    const residuals = samples.map(
      ({ ideal, image }) => camera.toPixel([ideal, 0])[0] - camera.cx - fx * image,
    );
    return { camera, maxResidual: Math.max(...residuals.map(Math.abs)) };
  };
  const standard = fitLensModel('standard');
  if (standard.maxResidual < maxStandardResidualPixels) return standard.camera;
  const fisheye = fitLensModel('fisheye');
  return (2 * fisheye.maxResidual < standard.maxResidual ? fisheye : standard).camera;
}

/** Samples the radial mapping evenly from the optical axis to `cornerRadius`. Null if the lens is implausible. */
function sampleLens(parameters: SensorParameters, cornerRadius: number): RadiusSample[] | null {
  const step = cornerRadius / sampleCount;
  const samples: RadiusSample[] = [];
  let previous: RadiusSample = { ideal: 0, image: 0 };
  while (previous.image < cornerRadius) {
    const next = computeRadii(parameters, step * (samples.length + 1));
    const stretch = (next.image - previous.image) / step;
    if (!(next.ideal > previous.ideal && stretch > 1 / maxRadialStretch && stretch < maxRadialStretch))
      return null;
    samples.push((previous = next));
  }
  const angle = Math.atan(previous.ideal);
  return angle > cornerAngleRange.min && angle < cornerAngleRange.max ? samples : null;
}

/** Both models are odd polynomials: the standard one of the ideal radius, and a fisheye's of its angle. */
function fitDistortion(lens: LensModel, samples: readonly RadiusSample[], magnification: number): number[] {
  const coefficientCount = lens === 'fisheye' ? 4 : 3;
  const equations = new NormalEquations(coefficientCount);
  for (const { ideal, image } of samples) {
    const base = lens === 'fisheye' ? Math.atan(ideal) : ideal;
    const powers = Float64Array.from({ length: coefficientCount }, (_, index) => base ** (2 * index + 3));
    equations.addResidual(powers, image / magnification - base, 1);
  }
  const coefficients = [...(equations.solve() ?? [])];
  return lens === 'fisheye' ? coefficients : coefficients.toSpliced(2, 0, 0, 0);
}
