import { AnimationMixer, Color, LoopOnce, Vector3 } from 'three';
import { GLTFLoader } from 'three/addons/loaders/GLTFLoader.js';

/** A .glb file as three.js sees it. `projectPointsAt` plays it to a time, and projects its points into an image. */
export async function loadInThree(bytes) {
  const { scene, cameras, animations } = await new GLTFLoader().parseAsync(new Uint8Array(bytes).buffer, '');
  const [[camera], [clip]] = [cameras, animations];
  const mixer = new AnimationMixer(scene);
  const action = Object.assign(mixer.clipAction(clip).setLoop(LoopOnce, 1), { clampWhenFinished: true });
  const { position, color } = scene.getObjectByName('Points').geometry.attributes;
  const mapPoints = (read) => Array.from({ length: position.count }, (_, point) => read(point));
  return {
    camera,
    clip,
    colors: mapPoints((point) => [
      ...Buffer.from(new Color().fromBufferAttribute(color, point).getHexString(), 'hex'),
    ]),
    projectPointsAt(time, { width, height }) {
      action.reset().play();
      mixer.setTime(time);
      scene.updateMatrixWorld();
      return mapPoints((point) => {
        const { x, y, z } = new Vector3().fromBufferAttribute(position, point).project(camera);
        return Math.abs(z) <= 1 ? [((1 + x) * width - 1) / 2, ((1 - y) * height - 1) / 2] : null;
      });
    },
  };
}
