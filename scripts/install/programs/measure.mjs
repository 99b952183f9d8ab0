// Prints the number of frames in a video, and the range of green across its last.
import { fromVideo } from 'rxframes';
import { pixelAt } from 'rxframes/testing';
import { lastValueFrom, toArray } from 'rxjs';

const frames = await lastValueFrom(fromVideo(process.argv[2]).pipe(toArray()));
const getGreen = (x) => pixelAt(frames.at(-1), x, 20)[1];
console.log(JSON.stringify({ frames: frames.length, range: getGreen(63) - getGreen(0) }));
