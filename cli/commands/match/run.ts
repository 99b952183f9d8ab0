import {
  clippedOutlineOf,
  convertFrame,
  crossesHorizon,
  drawOn,
  matchedPositions,
  matchPictures,
  outlineOf,
  readImage,
  sideBySide,
  writeImage,
  type Frame,
  type Homography,
  type PicturePairMatch,
  type Rgb,
} from 'rxframes';
import type { MatchFlags } from './flags.ts';
import { checkOutputPath } from '../../../src/files/atomic-commit.ts';

/** Runs `rxframes match`. Unrelated images are a valid result, not a failure. */
export async function run(firstPath: string, secondPath: string, flags: MatchFlags): Promise<void> {
  const { json, draw, overwrite } = flags;
  if (draw !== undefined) checkOutputPath(draw, { overwrite, inputs: [firstPath, secondPath] });
  const [reference, query] = await Promise.all([readImage(firstPath), readImage(secondPath)]);
  const match = matchPictures(query, reference);
  if (draw !== undefined) await writeImage(draw, drawMatch(reference, query, match), { overwrite });
  console.log(json ? formatMatchJson(match) : formatMatchText(match));
}

function formatMatchJson({ homography, matches, inliers }: PicturePairMatch): string {
  return JSON.stringify({ homography, matches: matches.count, inliers: inliers.count });
}

function formatMatchText(match: PicturePairMatch): string {
  const { homography, matches, inliers, isMirrored } = match;
  if (isMirrored) return 'No homography: B shows a mirror image of A. Flip one of them to match them.';
  if (!homography)
    return `No homography: the images seem unrelated (${matches.count} matches that do not agree).`;
  const entries = homography.map((value) => value.toPrecision(7).padStart(15));
  return [
    `${inliers.count} of ${matches.count} matches agree on this homography from A to B:`,
    ...[0, 3, 6].map((start) => entries.slice(start, start + 3).join('')),
    describeOutline(homography, match),
  ].join('\n');
}

function describeOutline(homography: Homography, { reference, query }: PicturePairMatch): string {
  const formatPoints = (points: readonly (readonly [x: number, y: number])[]): string =>
    points.map(([x, y]) => `(${x.toFixed(1)}, ${y.toFixed(1)})`).join(' ');
  return crossesHorizon(homography, reference)
    ? `A reaches behind B's camera. The part of B that it covers, clockwise: ${formatPoints(clippedOutlineOf(homography, reference, query))}`
    : `A's corners in B, clockwise from the top left: ${formatPoints(outlineOf(homography, reference))}`;
}

/** More match lines would obscure the images. */
const maxLineCount = 60;
const colors = { inlier: [0, 230, 80], unverified: [255, 70, 70], outline: [255, 210, 0] } satisfies Record<
  string,
  Rgb
>;

function drawMatch(reference: Frame, query: Frame, match: PicturePairMatch): Frame {
  const { homography } = match;
  const drawnMatches = homography ? match.inliers : match.matches;
  const color = homography ? colors.inlier : colors.unverified;
  const endpoints = matchedPositions(match.query, match.reference, drawnMatches);
  const lineWidth = Math.max(1, (reference.width + query.width) / 1600);

  // Drawn before the images are concatenated, so that the outline is clipped to B.
  const outlined = drawOn(convertFrame(query, { format: 'rgb24' }), (canvas) => {
    const outline = homography ? clippedOutlineOf(homography, reference, query, 10 * lineWidth) : [];
    canvas.polygon(outline, { color: colors.outline, width: 3 * lineWidth });
  });
  return drawOn(sideBySide(convertFrame(reference, { format: 'rgb24' }), outlined), (canvas) => {
    for (let index = 0; index < drawnMatches.count; index++) {
      const from = [endpoints.reference[2 * index], endpoints.reference[2 * index + 1]] as const;
      const to = [reference.width + endpoints.query[2 * index], endpoints.query[2 * index + 1]] as const;
      canvas.dot(from, { color, width: 3 * lineWidth });
      canvas.dot(to, { color, width: 3 * lineWidth });
      if (index % Math.ceil(drawnMatches.count / maxLineCount) === 0)
        canvas.line(from, to, { color, width: lineWidth });
    }
  });
}
