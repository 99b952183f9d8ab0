// glTF uses our axis conventions, for the world and for a camera, so poses and points need no conversion.
import { Document, WebIO, type Accessor, type Node } from '@gltf-transform/core';
import { quat, vec3 } from 'gl-matrix';
import { transferFunctions } from '../color/profile/color-profile.ts';
import { poseOrientation, poseTranslation } from '../geometry/pose/pose.ts';
import type { Quaternion } from '../geometry/types.ts';
import type { SolvedMap } from './solved-map.ts';

const formatVersion = 1;
/** glTF's primitive mode POINTS. */
const pointsMode = 0;
/** In map units. One unit is about the depth of the scene. */
const nearPlane = 0.01;
const minFarPlane = 100;

export async function encodeGltf(
  map: SolvedMap,
  { binary }: { readonly binary: boolean },
): Promise<Uint8Array> {
  const document = new Document();
  Object.assign(document.getRoot().getAsset(), {
    extras: { format: 'rxframes camera', version: formatVersion },
  });
  document.createBuffer();
  const camera = createCamera(document, map);
  addCameraAnimation(document, camera, map.path);
  const scene = document.createScene('Scene').addChild(camera);
  if (map.points.length > 0) scene.addChild(createPoints(document, map.points));
  document.getRoot().setDefaultScene(scene);
  return binary ? new WebIO().writeBinary(document) : encodeEmbeddedGltf(document);
}

function createCamera(document: Document, { camera, path, points }: SolvedMap): Node {
  const { width, height, fx, fy, cx, cy, distortion, lens } = camera;
  const positions = [
    ...path.map(({ pose }) => poseTranslation(pose)),
    ...points.map(({ position }) => position),
  ];
  const sceneRadius = positions.reduce((maxDistance, point) => Math.max(maxDistance, vec3.length(point)), 0);
  const gltfCamera = document
    .createCamera('Camera')
    .setType('perspective')
    .setYFov(2 * Math.atan(height / 2 / fy))
    .setAspectRatio(width / fx / (height / fy))
    .setZNear(nearPlane)
    .setZFar(Math.max(minFarPlane, 2 * sceneRadius))
    .setExtras({ lens: { width, height, fx, fy, cx, cy, distortion, lens } });
  return document
    .createNode('Camera')
    .setCamera(gltfCamera)
    .setTranslation([...poseTranslation(path[0].pose)])
    .setRotation([...poseOrientation(path[0].pose)]);
}

function addCameraAnimation(document: Document, camera: Node, path: SolvedMap['path']): void {
  const keys = filterIncreasingTimes(path);
  if (keys.length === 0) return;
  const times = createAccessor(
    document,
    'SCALAR',
    keys.map(({ time }) => time),
  );
  const tracks = [
    ['translation', 'VEC3', keys.flatMap(({ pose }) => poseTranslation(pose))],
    ['rotation', 'VEC4', alignQuaternionSigns(keys.map(({ pose }) => poseOrientation(pose))).flat()],
  ] as const;
  const animation = document.createAnimation('CameraPath');
  for (const [property, type, values] of tracks) {
    const sampler = document
      .createAnimationSampler()
      .setInput(times)
      .setOutput(createAccessor(document, type, values));
    const channel = document.createAnimationChannel().setTargetNode(camera).setTargetPath(property);
    animation.addSampler(sampler).addChannel(channel.setSampler(sampler));
  }
}

/** glTF's keyframe times are 32-bit floats that must be non-negative and strictly increasing. */
function filterIncreasingTimes(path: SolvedMap['path']): SolvedMap['path'] {
  let latestTime = -Infinity;
  return path.filter(({ time }) => {
    const isLater = time >= 0 && Math.fround(time) > latestTime;
    if (isLater) latestTime = Math.fround(time);
    return isLater;
  });
}

/** q and −q are the same rotation, but componentwise interpolation between opposite signs would spin the camera. */
function alignQuaternionSigns(orientations: readonly Quaternion[]): Quaternion[] {
  let previous = orientations[0];
  return orientations.map(([x, y, z, w]) => {
    previous = quat.dot(previous, [x, y, z, w]) < 0 ? [-x, -y, -z, -w] : [x, y, z, w];
    return previous;
  });
}

function createPoints(document: Document, points: SolvedMap['points']): Node {
  const positions = points.flatMap(({ position }) => position);
  // The colours of glTF's vertices are linear light.
  const colors = points.flatMap(({ color }) => color.map((level) => transferFunctions.srgb(level / 255)));
  const primitive = document
    .createPrimitive()
    .setMode(pointsMode)
    .setAttribute('POSITION', createAccessor(document, 'VEC3', positions))
    .setAttribute('COLOR_0', createAccessor(document, 'VEC3', colors));
  return document.createNode('Points').setMesh(document.createMesh('Points').addPrimitive(primitive));
}

function createAccessor(
  document: Document,
  type: 'SCALAR' | 'VEC3' | 'VEC4',
  values: readonly number[],
): Accessor {
  const [buffer] = document.getRoot().listBuffers();
  return document.createAccessor().setType(type).setArray(Float32Array.from(values)).setBuffer(buffer);
}

/** Embeds the buffers as data URIs, so that the output is a single self-contained file. */
async function encodeEmbeddedGltf(document: Document): Promise<Uint8Array> {
  const { json, resources } = await new WebIO().writeJSON(document);
  for (const buffer of json.buffers ?? []) {
    const characters = Array.from(resources[buffer.uri ?? ''], (byte) => String.fromCharCode(byte));
    buffer.uri = `data:application/octet-stream;base64,${btoa(characters.join(''))}`;
  }
  return new TextEncoder().encode(`${JSON.stringify(json, null, 2)}\n`);
}
