// Moves a three.js camera as the real one moved, so that a box stands on an image in the video.
// Node has no screen to render to, so this prints where three.js would draw the box.
//
//   node examples/three-camera.ts VIDEO IMAGE
import { fromVideo, PlanarTarget, readImage } from 'rxframes';
import { smoothPose, trackPose } from 'rxframes/operators';
import { BoxGeometry, Mesh, MeshNormalMaterial, PerspectiveCamera, Scene } from 'three';

if (process.argv.length !== 4) {
  console.error(`Usage: node ${process.argv[1]} VIDEO IMAGE`);
  process.exit(2);
}
const [video, imagePath] = process.argv.slice(2);
const poster = new PlanarTarget(await readImage(imagePath), { width: 0.42 });

// The world's origin is the centre of the image, and z points out of it.
const box = new Mesh(new BoxGeometry(0.1, 0.1, 0.1).translate(0, 0, 0.05), new MeshNormalMaterial());
const scene = new Scene().add(box);
const threeCamera = new PerspectiveCamera();

await fromVideo(video)
  .pipe(trackPose({ target: poster }), smoothPose())
  .forEach(({ index, pose, camera }) => {
    scene.visible = pose !== null;
    if (!pose) return;

    // Poses already follow three.js's conventions.
    threeCamera.matrix
      .fromArray(pose)
      .decompose(threeCamera.position, threeCamera.quaternion, threeCamera.scale);
    threeCamera.updateMatrixWorld();
    threeCamera.projectionMatrix.fromArray(camera.projectionMatrix({ near: 0.01, far: 100 }));
    threeCamera.projectionMatrixInverse.copy(threeCamera.projectionMatrix).invert();

    // In a browser: renderer.render(scene, view);
    const { x, y } = box.position.clone().project(threeCamera);
    const pixel = [((1 + x) * camera.width - 1) / 2, ((1 - y) * camera.height - 1) / 2];
    console.log(
      `frame ${index}: the box stands at ${pixel.map((coordinate) => coordinate.toFixed(1)).join(', ')}`,
    );
  });
