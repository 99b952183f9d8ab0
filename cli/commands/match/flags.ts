import { Command } from 'commander';

export interface MatchFlags {
  readonly json?: boolean;
  readonly draw?: string;
  readonly overwrite?: boolean;
}

export const matchCommand = new Command('match')
  .description('match the keypoints of image A in image B, and estimate the homography')
  .argument('<A>', 'the image to look for')
  .argument('<B>', 'the image to look in')
  .option(
    '--json',
    'print { homography, matches, inliers }; the homography is null for unrelated or mirrored images',
  )
  .option('--draw <file.png>', 'draw both images, some of the inliers and the outline of A in B')
  .option('--overwrite', 'replace the drawing if it exists');
