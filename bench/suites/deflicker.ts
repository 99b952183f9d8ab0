import { execFileSync } from 'node:child_process';
import { createFrame, findFfmpeg, Histogram, type Frame } from 'rxframes';
import { deflicker } from 'rxframes/operators';
import {
  addFlicker,
  applyOperator,
  clipSize,
  flickeringClips,
  loadClip,
  computeLumaPsnr,
  computeMean,
  singleShots,
} from '../color/clips.ts';
import { printTable, printTarget, reportMissingPeer, requireSameWork } from '../support/report.ts';

const cleanClips = ['flicker/bedroom_original.mp4', 'cuts/bikes.mp4', ...singleShots];

/** The default comes first. Each filter is then given whichever setting suits the clip best; we keep our default. */
const settings = {
  deflicker: ['size=5', 'size=15', 'size=31'],
  tmidequalizer: ['radius=5', 'radius=10:sigma=1', 'radius=20:sigma=1', 'radius=30'],
};

export async function run(): Promise<void> {
  const ffmpeg = await findFfmpeg();
  const scoreFilterSettings = (name: keyof typeof settings, frames: Frame[], clean: Frame[]): number[] =>
    ffmpeg.filters.includes(name)
      ? settings[name].map((setting) =>
          computeLumaPsnr(applyFfmpegFilter(ffmpeg.path, `${name}=${setting}`, frames), clean),
        )
      : [NaN];
  if (!ffmpeg.filters.includes('tmidequalizer'))
    reportMissingPeer('tmidequalizer', 'Use ffmpeg 4.4 or later.');

  const rows = [];
  for (const [seed, clip] of cleanClips.entries()) {
    const clean = await loadClip(clip);
    const frames = addFlicker(clean, 0.08, seed);
    const theirs = [
      scoreFilterSettings('deflicker', frames, clean),
      scoreFilterSettings('tmidequalizer', frames, clean),
    ];
    const ours = computeLumaPsnr(applyOperator(frames, deflicker()), clean);
    rows.push({
      clip,
      input: computeLumaPsnr(frames, clean),
      'ffmpeg deflicker': theirs[0][0],
      tmidequalizer: theirs[1][0],
      'either, tuned': Math.max(...theirs.flat()),
      'deflicker()': ours,
      causal: computeLumaPsnr(applyOperator(frames, deflicker({ window: 'causal' })), clean),
      'over defaults': ours - Math.max(theirs[0][0], theirs[1][0]),
      'over tuned': ours - Math.max(...theirs.flat()),
    });
  }
  printTable('Random gain and gamma of 8% each: PSNR of luma to the clean clip, in dB', rows);
  for (const lead of ['over defaults', 'over tuned'] as const)
    printTarget(`dB ${lead}, worst clip`, Math.min(...rows.map((row) => row[lead])), { atLeast: 1 });
  await measureRealFlicker();
}

function applyFfmpegFilter(ffmpeg: string, filter: string, frames: readonly Frame[]): Frame[] {
  const { width, height } = clipSize;
  const raw = ['-f', 'rawvideo', '-pix_fmt', 'yuv420p'];
  const input = Buffer.concat(frames.flatMap(({ planes }) => planes.map(({ data }) => data as Uint8Array)));
  const args = ['-v', 'error', ...raw, '-s', `${width}x${height}`, '-i', '-', '-vf', filter, ...raw, '-'];
  const output = execFileSync(ffmpeg, args, { input, maxBuffer: 2 * input.length });
  requireSameWork(output.length === input.length, `${filter} changed the number of frames`);
  return frames.map((_, index) => {
    const start = (index * input.length) / frames.length;
    return createFrame({
      ...clipSize,
      format: 'gray',
      data: [output.subarray(start, start + width * height)],
    });
  });
}

async function measureRealFlicker(): Promise<void> {
  const rows = [];
  for (const clip of flickeringClips) {
    const frames = await loadClip(clip);
    const versions = {
      input: frames,
      'deflicker()': applyOperator(frames, deflicker()),
      'deflicker({ color: true })': applyOperator(frames, deflicker({ color: true })),
    };
    for (const [version, result] of Object.entries(versions))
      rows.push({
        clip,
        version,
        Y: measureJitter(result, 0),
        U: measureJitter(result, 1),
        V: measureJitter(result, 2),
      });
  }
  printTable("Real flicker: how far a frame's mean lies from that of its neighbours, in levels", rows);
}

function measureJitter(frames: readonly Frame[], channel: number): number {
  const means = frames.map((frame) => Histogram.of(frame).mean(channel));
  return computeMean(
    means.slice(1, -1).map((mean, index) => Math.abs(mean - (means[index] + means[index + 2]) / 2)),
  );
}
