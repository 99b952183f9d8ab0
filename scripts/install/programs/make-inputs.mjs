// A dull clip, and a poster with a short clip that shows it.
import { fromFrames, toVideo, writeImage } from 'rxframes';
import { frameSequence, gradientFrame, texturedFrame } from 'rxframes/testing';
import { lastValueFrom } from 'rxjs';

const writeClip = (name, frame) =>
  lastValueFrom(fromFrames(frameSequence(Array(10).fill(frame))).pipe(toVideo(name)));
const poster = texturedFrame({ width: 320, height: 240, format: 'yuv420p' });

await writeClip('dull.mp4', gradientFrame(100, 150, { width: 64, height: 48, format: 'yuv420p' }));
await writeClip('poster.mp4', poster);
await writeImage('poster.png', poster);
