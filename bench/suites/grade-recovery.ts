// A known grade is put on real footage, and matched away again with one ungraded frame as the reference.
// Our result goes through a second near-lossless encode; scikit-image's is compared as it comes.
import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { findFfmpeg, fromVideo, readImage, toVideo } from 'rxframes';
import { matchColor, type MatchColorOptions } from 'rxframes/operators';
import { lastValueFrom } from 'rxjs';
import { createScratchDirectory, getSharedDataPath } from '../support/media.ts';
import { startPythonPeer, type PythonPeer } from '../support/python-peer.ts';
import { printTable, printTarget } from '../support/report.ts';

const formatGammaExpression = (exponent: number, gain = 1, lift = 0): string =>
  `'${lift}+${gain * 255}*pow(val/255,${exponent})'`;
const grades = {
  warm: `lutrgb=r=${formatGammaExpression(0.8)}:g=${formatGammaExpression(1, 0.9, 8)}:b=${formatGammaExpression(1.25, 0.85)}`,
  faded: `lutrgb=r=${formatGammaExpression(1.1, 0.5, 50)}:g=${formatGammaExpression(1, 0.55, 60)}:b=${formatGammaExpression(0.85, 0.6, 70)}`,
};
const clips = ['cuts/bikes.mp4', 'lowcontrast/venice_haze.mp4', 'lowcontrast/fog_road.mp4'];
/** All within the first shot of each clip. */
const frameCount = 30;
const referenceFrame = 15;
const [width, height] = [384, 216];
const nearLossless = ['-c:v', 'libx264', '-preset', 'veryfast', '-crf', '4', '-pix_fmt', 'yuv420p'];
const accurateScaleFilter = 'scale=flags=accurate_rnd+full_chroma_int';

export async function run(): Promise<void> {
  const python = startPythonPeer('grading', ['cv2', 'skimage']);
  const rows = [];
  try {
    for (const clip of clips) {
      for (const [grade, filter] of Object.entries(grades))
        rows.push({ clip, grade, ...(await measureRecovery(clip, filter, python)) });
    }
  } finally {
    python?.close();
  }
  printTable('Grade recovery: PSNR in RGB to the ungraded clip, in dB', rows);
  const shortfall = Math.max(...rows.map((row) => row['scikit-image'] - row.matchColor));
  printTarget('dB below scikit-image, at worst', shortfall, { atMost: 1 });
}

async function measureRecovery(clip: string, filter: string, python: PythonPeer | undefined) {
  const { path: program } = await findFfmpeg();
  const directory = createScratchDirectory();
  const runFfmpeg = (...args: string[]): Buffer =>
    execFileSync(program, ['-v', 'error', '-y', ...args], { cwd: directory, maxBuffer: Infinity });
  const decodeRgb = (name: string): Buffer =>
    runFfmpeg('-i', name, '-vf', accurateScaleFilter, '-pix_fmt', 'rgb24', '-f', 'rawvideo', '-');

  const cut = [
    '-an',
    '-frames:v',
    String(frameCount),
    '-vf',
    `scale=${width}:${height},${accurateScaleFilter},format=rgb24`,
  ];
  runFfmpeg('-i', getSharedDataPath(clip), ...cut, '-c:v', 'rawvideo', 'clean.nut');
  runFfmpeg('-i', 'clean.nut', '-vf', `select=eq(n\\,${referenceFrame})`, '-frames:v', '1', 'reference.png');
  runFfmpeg('-i', 'clean.nut', '-vf', `${filter},${accurateScaleFilter}`, ...nearLossless, 'graded.mp4');
  const clean = decodeRgb('clean.nut');

  const scoreMatchColor = async (options: MatchColorOptions): Promise<number> => {
    const matching = matchColor(await readImage(join(directory, 'reference.png')), options);
    const encoding = toVideo(join(directory, 'matched.mp4'), { crf: 4, preset: 'veryfast', overwrite: true });
    await lastValueFrom(fromVideo(join(directory, 'graded.mp4')).pipe(matching, encoding));
    return computePsnr(decodeRgb('matched.mp4'), clean);
  };
  const scoreScikitImage = async (): Promise<number> => {
    if (!python) return NaN;
    const [source, reference, result] = ['source', 'reference', 'result'].map((name) =>
      join(directory, name),
    );
    writeFileSync(source, decodeRgb('graded.mp4'));
    writeFileSync(reference, decodeRgb('reference.png'));
    await python.call('match_frames', source, reference, height, width, result);
    return computePsnr(readFileSync(result), clean);
  };
  return {
    graded: computePsnr(decodeRgb('graded.mp4'), clean),
    'scikit-image': await scoreScikitImage(),
    matchColor: await scoreMatchColor({}),
    'no smoothing': await scoreMatchColor({ smoothing: 0 }),
  };
}

function computePsnr(first: Buffer, second: Buffer): number {
  let sum = 0;
  for (let index = 0; index < second.length; index++) sum += (first[index] - second[index]) ** 2;
  return 10 * Math.log10((255 ** 2 * second.length) / sum);
}
