// Looks for an image in a video, and writes a copy in which it is outlined and its matched features are dotted.
//
//   node examples/find-picture.ts VIDEO IMAGE OUTPUT
import { clippedOutlineOf, describeReference, drawOn, fromVideo, readImage, toVideo } from 'rxframes';
import { detectFeatures, matchFeatures } from 'rxframes/operators';
import { lastValueFrom, map, tap } from 'rxjs';

if (process.argv.length !== 5) {
  console.error(`Usage: node ${process.argv[1]} VIDEO IMAGE OUTPUT`);
  process.exit(2);
}
const [video, imagePath, output] = process.argv.slice(2);
const reference = describeReference(await readImage(imagePath), { maxTilt: 60 });
let [frameCount, detectionCount] = [0, 0];

await lastValueFrom(
  fromVideo(video).pipe(
    detectFeatures({ maxFeatures: 2000 }),
    matchFeatures({ reference }),
    tap(({ match }) => {
      frameCount++;
      if (match.homography) detectionCount++;
    }),
    map((frame) =>
      drawOn(frame, (sketch) => {
        const { features, match } = frame;
        const outline = match.homography ? clippedOutlineOf(match.homography, reference, frame, 10) : [];
        sketch.polygon(outline, { color: [255, 210, 0] });
        for (const index of match.inliers.queryIndices) {
          sketch.dot([features.positions[2 * index], features.positions[2 * index + 1]], { width: 4 });
        }
      }),
    ),
    toVideo(output),
  ),
);
console.log(`The image is in ${detectionCount} of ${frameCount} frames.`);
