// Runs an object detector on every tenth frame, tracks its boxes through the frames between, and draws them.
//
//   npm install onnxruntime-web
//   node examples/track-detections.mjs MODEL.onnx VIDEO OUTPUT
//
// The model takes 1×3×HEIGHT×WIDTH RGB from 0 to 1. It returns 1×N×6: left, top, right, bottom, score and class, after
// non-maximum suppression. For another layout, change `detectObjects`.
import { readFile } from 'node:fs/promises';
import { InferenceSession, Tensor } from 'onnxruntime-web';
import { convertFrame, drawOn, fromVideo, resizeFrame, toVideo } from 'rxframes';
import { mapAsync, trackObjects } from 'rxframes/operators';
import { lastValueFrom, map } from 'rxjs';

if (process.argv.length !== 5) {
  console.error('Usage: node examples/track-detections.mjs MODEL.onnx VIDEO OUTPUT');
  process.exit(2);
}
const [modelPath, video, output] = process.argv.slice(2);
const detectionInterval = 10;
const minScore = 0.4;

const session = await InferenceSession.create(await readFile(modelPath));
// A dynamic dimension has a name instead of a number.
const [inputHeight, inputWidth] = session.inputMetadata[0].shape.slice(2).map((size) => Number(size) || 640);

async function detectObjects(frame) {
  // The frame keeps its aspect ratio, in the top left corner of a grey input.
  const scale = Math.min(inputWidth / frame.width, inputHeight / frame.height);
  const [width, height] = [frame.width, frame.height].map((side) => Math.round(scale * side));
  const [{ data, stride }] = convertFrame(resizeFrame(frame, { width, height }), { format: 'rgb24' }).planes;
  const pixels = new Float32Array(3 * inputHeight * inputWidth).fill(0.5);
  for (let channel = 0; channel < 3; channel++)
    for (let y = 0; y < height; y++)
      for (let x = 0; x < width; x++)
        pixels[(channel * inputHeight + y) * inputWidth + x] = data[y * stride + 3 * x + channel] / 255;

  const input = new Tensor('float32', pixels, [1, 3, inputHeight, inputWidth]);
  const rows = (await session.run({ [session.inputNames[0]]: input }))[session.outputNames[0]].data;
  const boxes = [];
  for (let start = 0; start < rows.length; start += 6) {
    const [left, top, right, bottom] = rows.slice(start, start + 4).map((coordinate) => coordinate / scale);
    if (rows[start + 4] >= minScore) boxes.push({ left, top, width: right - left, height: bottom - top });
  }
  return boxes;
}

const ids = new Set();
const { frames } = await lastValueFrom(
  fromVideo(video).pipe(
    mapAsync(async (frame) => ({
      ...frame,
      // Undefined means that the detector did not run; an empty list means that it found nothing.
      detections: frame.index % detectionInterval === 0 ? await detectObjects(frame) : undefined,
    })),
    trackObjects({ detections: (frame) => frame.detections }),
    map((frame) =>
      drawOn(frame, (sketch) => {
        for (const { id, state, box } of frame.objects) {
          ids.add(id);
          sketch.rectangle(box, { color: state === 'tracking' ? [0, 230, 80] : [255, 150, 0] });
        }
      }),
    ),
    toVideo(output),
  ),
);
console.log(`Wrote ${frames} frames. Tracks: ${ids.size}`);
