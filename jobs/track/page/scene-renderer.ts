import type { ReportWorld } from '../report.ts';
import { getDrawingContext } from '../../pages/dom.ts';
import { presetAngles, type SceneViewState } from './state.ts';

type NumberList = readonly number[];

const maxDrawnCameras = 24;

/** The transform at which a world fits the canvas, and the inputs that it was computed from. */
interface FittedView {
  readonly world: ReportWorld;
  readonly key: string;
  readonly center: NumberList;
  /** In CSS pixels per world unit. */
  readonly scale: number;
  readonly offset: NumberList;
  /** The depth of a drawn frustum, in world units. */
  readonly cameraSize: number;
  readonly targetImage?: OffscreenCanvas;
}

/** Draws one world's trajectory and points in orthographic projection. */
export class SceneRenderer {
  readonly #canvas: HTMLCanvasElement;
  readonly #context: CanvasRenderingContext2D;
  /** Cached, since fitting sorts all points. */
  #fitted?: FittedView;
  #projectPoint: (point: NumberList) => [x: number, y: number] = () => [0, 0];

  constructor(canvas: HTMLCanvasElement) {
    this.#canvas = canvas;
    this.#context = getDrawingContext(canvas);
  }

  /** `highlightedIndex` is the index of a pose, or -1. */
  draw(world: ReportWorld, { preset, angles, zoom, pan }: SceneViewState, highlightedIndex: number): void {
    const [canvas, context] = [this.#canvas, this.#context];
    const key = `${preset} ${canvas.clientWidth} ${canvas.clientHeight}`;
    if (this.#fitted?.world !== world || this.#fitted.key !== key)
      this.#fitted = {
        ...fitView(world, presetAngles[preset], canvas),
        world,
        key,
        targetImage: world.picture && decodeTargetImage(world.picture),
      };
    const { center, scale, offset, cameraSize, targetImage } = this.#fitted;
    this.#projectPoint = (point) => {
      const [x, y] = rotateToView(point, center, angles);
      return [zoom * (x * scale + offset[0]) + pan[0], zoom * (y * scale + offset[1]) + pan[1]];
    };
    [canvas.width, canvas.height] = [
      canvas.clientWidth * devicePixelRatio,
      canvas.clientHeight * devicePixelRatio,
    ];
    context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, canvas.width / 2, canvas.height / 2);
    context.lineCap = context.lineJoin = 'round';
    for (const point of world.points) {
      // The black level is raised, so that dark points are visible on the dark background.
      context.fillStyle = `rgb(${point
        .slice(3)
        .map((level) => 70 + 0.72 * level)
        .join()})`;
      context.fillRect(...this.#projectPoint(point), 1.6, 1.6);
    }
    if (targetImage) this.#drawTargetImage(targetImage, world.outline);
    this.#strokePolyline([...world.outline, ...world.outline.slice(0, 1)], '#00e650', 2);
    const stride = Math.ceil(world.positions.length / maxDrawnCameras);
    world.positions.forEach((_, poseIndex) => {
      const color = `hsl(${210 + (150 * poseIndex) / world.positions.length} 95% 62%)`;
      this.#strokePolyline(world.positions.slice(poseIndex, poseIndex + 2), color, 2.5);
      if (poseIndex % stride === 0) this.#drawCamera(world, poseIndex, cameraSize, color, 1);
    });
    if (highlightedIndex >= 0) this.#drawCamera(world, highlightedIndex, cameraSize, '#ffe600', 2.5);
  }

  /** Orthographic projection maps a rectangle to a parallelogram, which a canvas's affine transform draws exactly. */
  #drawTargetImage(image: OffscreenCanvas, [topLeft, topRight, , bottomLeft]: readonly NumberList[]): void {
    const [x, y] = this.#projectPoint(topLeft);
    const [right, bottom] = [this.#projectPoint(topRight), this.#projectPoint(bottomLeft)];
    this.#context.save();
    this.#context.transform(right[0] - x, right[1] - y, bottom[0] - x, bottom[1] - y, x, y);
    this.#context.drawImage(image, 0, 0, 1, 1);
    this.#context.restore();
  }

  #drawCamera(world: ReportWorld, poseIndex: number, cameraSize: number, color: string, width: number): void {
    const [origin, orientation] = [world.positions[poseIndex], world.orientations[poseIndex]];
    const computeFrustumCorner = (x: number, y: number): NumberList =>
      rotateVector(orientation, [x, y, -1]).map((component, axis) => origin[axis] + cameraSize * component);
    const [a, b, c, d] = [
      computeFrustumCorner(-0.6, 0.4),
      computeFrustumCorner(0.6, 0.4),
      computeFrustumCorner(0.6, -0.4),
      computeFrustumCorner(-0.6, -0.4),
    ];
    this.#strokePolyline([origin, a, b, origin, c, d, origin, b, c, d, a], color, width);
  }

  #strokePolyline(points: readonly NumberList[], color: string, width: number): void {
    Object.assign(this.#context, { strokeStyle: color, lineWidth: width }).beginPath();
    for (const point of points) this.#context.lineTo(...this.#projectPoint(point));
    this.#context.stroke();
  }
}

/**
 * Fits the view to the whole trajectory and the 5th to 95th percentile of the points, since a few always lie near
 * infinity.
 */
function fitView(
  { positions, outline, points }: ReportWorld,
  angles: NumberList,
  { clientWidth, clientHeight }: HTMLCanvasElement,
): Pick<FittedView, 'center' | 'scale' | 'offset' | 'cameraSize'> {
  const computeExtent = (getCoordinate: (point: NumberList) => number) => {
    const sorted = points.map(getCoordinate).sort((a, b) => a - b);
    const percentiles = [0.05, 0.95].map(
      (fraction) => sorted.at(Math.floor(fraction * sorted.length)) ?? getCoordinate(positions[0]),
    );
    const values = [...positions.map(getCoordinate), ...outline.map(getCoordinate), ...percentiles].sort(
      (a, b) => a - b,
    );
    const [min, max] = [values[0], values[values.length - 1]];
    return { center: (min + max) / 2, size: max - min };
  };
  const center = [0, 1, 2].map((axis) => computeExtent((point) => point[axis]).center);
  const [xExtent, yExtent] = [0, 1].map((axis) =>
    computeExtent((point) => rotateToView(point, center, angles)[axis]),
  );
  // Under pure rotation the trajectory has zero extent.
  const scale = 0.85 / (Math.max(xExtent.size / clientWidth, yExtent.size / clientHeight) || 1);
  const cameraSize = (xExtent.size + yExtent.size > 0 ? 14 : 130) / scale;
  return { center, scale, cameraSize, offset: [-xExtent.center * scale, -yExtent.center * scale] };
}

function rotateToView(point: NumberList, center: NumberList, [yaw, pitch]: NumberList): NumberList {
  const [x, y, z] = center.map((origin, axis) => point[axis] - origin);
  const depth = z * Math.cos(yaw) - x * Math.sin(yaw);
  return [x * Math.cos(yaw) + z * Math.sin(yaw), depth * Math.sin(pitch) - y * Math.cos(pitch)];
}

function decodeTargetImage({ width, height, bytes }: NonNullable<ReportWorld['picture']>): OffscreenCanvas {
  const samples = Uint8ClampedArray.from(atob(bytes), (character) => character.charCodeAt(0));
  const canvas = new OffscreenCanvas(width, height);
  canvas.getContext('2d')?.putImageData(new ImageData(samples, width, height), 0, 0);
  return canvas;
}

function rotateVector(quaternion: NumberList, vector: NumberList): NumberList {
  const cross = ([a, b, c]: NumberList, [x, y, z]: NumberList): NumberList => [
    b * z - c * y,
    c * x - a * z,
    a * y - b * x,
  ];
  const firstCross = cross(quaternion, vector);
  const secondCross = cross(quaternion, firstCross);
  return vector.map(
    (component, axis) => component + 2 * (quaternion[3] * firstCross[axis] + secondCross[axis]),
  );
}
