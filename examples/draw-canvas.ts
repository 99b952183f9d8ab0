// Draws with @napi-rs/canvas: generated title frames, then a video with a progress bar on each frame.
//
//   node examples/draw-canvas.ts VIDEO OUTPUT
import { createCanvas, ImageData } from '@napi-rs/canvas';
import {
  frameToImageData,
  fromFrames,
  fromVideo,
  imageDataToFrame,
  probeVideo,
  toVideo,
  type Frame,
} from 'rxframes';
import { concat, lastValueFrom, map } from 'rxjs';

if (process.argv.length !== 4) {
  console.error(`Usage: node ${process.argv[1]} VIDEO OUTPUT`);
  process.exit(2);
}
const [video, output] = process.argv.slice(2);
const { width, height, duration, frameRate } = await probeVideo(video);
const context = createCanvas(width, height).getContext('2d');
const readCanvas = (from?: Frame) => imageDataToFrame(context.getImageData(0, 0, width, height), { from });

function* renderTitleFrames(frameCount: number): Generator<Frame> {
  for (let index = 0; index < frameCount; index++) {
    context.fillStyle = 'midnightblue';
    context.fillRect(0, 0, width, height);
    context.fillStyle = `rgba(255, 255, 255, ${index / (frameCount - 1)})`;
    context.font = `${height / 6}px sans-serif`;
    context.textAlign = 'center';
    context.fillText('Chapter one', width / 2, height / 2);
    yield readCanvas();
  }
}

function drawProgressBar(frame: Frame): Frame {
  context.putImageData(frameToImageData(frame, ImageData), 0, 0);
  context.fillStyle = 'orange';
  context.fillRect(0, height - 8, (width * frame.time) / (duration ?? Infinity), 8);
  // `from` gives the new frame the old one's timestamp and audio.
  return readCanvas(frame);
}

const title = fromFrames(renderTitleFrames(25), { frameRate: frameRate ?? 25 });
const film = fromVideo(video).pipe(map(drawProgressBar));
const { frames } = await lastValueFrom(concat(title, film).pipe(toVideo(output)));
console.log(`Wrote ${frames} frames to ${output}`);
