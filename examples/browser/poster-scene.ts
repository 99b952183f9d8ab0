import { BoundingSphere, pickObject, type PickView } from 'rxframes';
import * as three from 'three';

/** In widths of the poster, whose middle is the origin. z points out of it. */
const objectSize = 0.2;
const shapes = {
  Cube: {
    geometry: new three.BoxGeometry(0.8 * objectSize, 0.8 * objectSize, 0.8 * objectSize).translate(
      0,
      0,
      -0.1 * objectSize,
    ),
    color: '#ff8a4c',
  },
  Knot: {
    geometry: new three.TorusKnotGeometry(0.34 * objectSize, 0.12 * objectSize, 80, 10),
    color: '#ffd23f',
  },
  Pyramid: {
    geometry: new three.ConeGeometry(0.6 * objectSize, objectSize, 4).rotateX(Math.PI / 2),
    color: '#63d68b',
  },
};

/** Objects that stand on the poster. A click picks one, which then floats and rotates. */
export class PosterScene {
  readonly names = Object.keys(shapes);
  readonly #renderer: three.WebGLRenderer;
  readonly #scene = new three.Scene();
  readonly #threeCamera = new three.PerspectiveCamera();
  readonly #meshes;
  #view?: PickView;

  constructor(canvas: HTMLCanvasElement, onSelect: (name: string | null) => void) {
    this.#renderer = new three.WebGLRenderer({ canvas, alpha: true, antialias: true });
    this.#meshes = Object.entries(shapes).map(([name, { geometry, color }], index) => {
      const mesh = new three.Mesh(
        geometry,
        new three.MeshLambertMaterial({ color, flatShading: name !== 'Knot' }),
      );
      mesh.position.x = 1.5 * objectSize * (index - 1);
      return Object.assign(mesh, { name });
    });
    const sun = new three.DirectionalLight('white', 2.2);
    sun.position.set(-1, 1.5, 2);
    this.#scene.add(...this.#meshes, sun, new three.AmbientLight('white', 0.9));
    canvas.onclick = (event) => onSelect(this.#pickAtPointer(event, canvas));
  }

  /** Removes the objects until the next view. */
  clear(): void {
    this.#view = undefined;
    this.#renderer.clear();
  }

  /** Without `view`, the previous one is drawn again. */
  draw(selectedName: string | null, view = this.#view): void {
    if (!view) return;
    const { camera, pose } = (this.#view = view);
    const canvas = this.#renderer.domElement;
    if (canvas.width !== camera.width || canvas.height !== camera.height)
      this.#renderer.setSize(camera.width, camera.height, false);
    for (const mesh of this.#meshes) {
      const isSelected = mesh.name === selectedName;
      mesh.position.z = (isSelected ? 1 : 0.5) * objectSize;
      mesh.rotation.z = isSelected ? performance.now() / 500 : 0;
      mesh.material.emissive.setScalar(isSelected ? 0.25 : 0);
    }
    this.#scene.visible = pose !== null;
    // Poses already follow three.js's conventions.
    const threeCamera = this.#threeCamera;
    if (pose)
      threeCamera.matrix
        .fromArray(pose)
        .decompose(threeCamera.position, threeCamera.quaternion, threeCamera.scale);
    threeCamera.projectionMatrix.fromArray(camera.projectionMatrix({ near: 0.01, far: 100 }));
    this.#renderer.render(this.#scene, threeCamera);
  }

  #pickAtPointer(
    { offsetX, offsetY }: MouseEvent,
    { clientWidth, clientHeight, width, height }: HTMLCanvasElement,
  ): string | null {
    // The frame is centred in the canvas's box, as large as it fits.
    const scale = Math.min(clientWidth / width, clientHeight / height);
    const pixel = [
      (offsetX - clientWidth / 2) / scale + width / 2,
      (offsetY - clientHeight / 2) / scale + height / 2,
    ] as const;
    const objects = this.#meshes.map(({ name, position }) => ({
      name,
      bounds: new BoundingSphere(position.toArray(), 0.65 * objectSize),
    }));
    return (this.#view && pickObject(objects, pixel, this.#view)?.object.name) ?? null;
  }
}
