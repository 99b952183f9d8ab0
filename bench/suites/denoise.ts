import { readFileSync, writeFileSync } from 'node:fs';
import { findFfmpeg, fromVideo, setThreadCount, type Frame } from 'rxframes';
import { denoise, type DenoiseOptions } from 'rxframes/operators';
import { from, lastValueFrom, toArray } from 'rxjs';
import { addGaussianNoise, cleanClipNames, computePlanePsnr } from '../denoise/noisy-clips.ts';
import { peerCandidates, runPeer } from '../denoise/peers.ts';
import { loadRealFrames } from '../support/footage.ts';
import { getCachedFile, getSharedDataPath } from '../support/media.ts';
import { printTable, printTarget } from '../support/report.ts';
import { runInterleaved } from '../support/timing.ts';

const loadClip = (name: string): Promise<Frame[]> =>
  lastValueFrom(fromVideo(getSharedDataPath(`clean/${name}.mp4`)).pipe(toArray()));

const applyDenoise = (frames: readonly Frame[], options?: DenoiseOptions): Promise<Frame[]> =>
  lastValueFrom(from(frames).pipe(denoise(options), toArray()));

export async function run(): Promise<void> {
  setThreadCount(1);
  await compareQuality();
  await compareSpeed();
}

/** The luma PSNR of the best of `filters`, which is chosen on three frames from the middle of the clip. */
async function scorePeer(
  filters: readonly string[],
  noisy: readonly Frame[],
  clean: readonly Frame[],
): Promise<number> {
  let best = { filter: '', psnr: 0 };
  for (const filter of filters) {
    const { frames } = await runPeer(filter, noisy.slice(14, 17));
    const psnr = computePlanePsnr([frames[1]], [clean[15]]);
    if (psnr > best.psnr) best = { filter, psnr };
  }
  return computePlanePsnr((await runPeer(best.filter, noisy)).frames, clean);
}

async function compareQuality(): Promise<void> {
  const rows = [];
  const cleanScores = [];
  for (const clip of cleanClipNames) {
    const clean = await loadClip(clip);
    cleanScores.push(computePlanePsnr(await applyDenoise(clean), clean));
    for (const sigma of [10, 20]) {
      const noisy = addGaussianNoise(clean, sigma);
      const peers: Record<string, number> = {};
      for (const [peer, getFilters] of Object.entries(peerCandidates)) {
        const scorePath = await getCachedFile(`denoise-${clip}-${sigma}-${peer}.txt`, async (path) =>
          writeFileSync(path, String(await scorePeer(getFilters(sigma), noisy, clean))),
        );
        peers[peer] = Number(readFileSync(scorePath, 'utf8'));
      }
      const causal = computePlanePsnr(await applyDenoise(noisy, { window: 'causal' }), clean);
      const centered = computePlanePsnr(await applyDenoise(noisy), clean);
      const lead = centered - Math.max(...Object.values(peers));
      rows.push({ clip, sigma, ...peers, causal, 'denoise()': centered, lead });
    }
  }
  printTable('Luma PSNR with Gaussian noise, in dB', rows);
  printTarget(
    'mean lead over the best peer, in dB',
    rows.reduce((sum, { lead }) => sum + lead, 0) / rows.length,
    { atLeast: 1.5 },
  );
  printTarget('smallest lead over the best peer, in dB', Math.min(...rows.map(({ lead }) => lead)), {
    atLeast: 1.5,
  });
  printTarget('lowest PSNR of a clean clip, in dB', Math.min(...cleanScores), { atLeast: 40 });
}

function createContender(frames: readonly Frame[], options?: DenoiseOptions): () => Promise<number> {
  return async () => {
    const start = process.cpuUsage();
    await applyDenoise(frames, options);
    const { user, system } = process.cpuUsage(start);
    return (user + system) / 1000 / frames.length;
  };
}

async function compareSpeed(): Promise<void> {
  const small = addGaussianNoise(await loadClip('tractor'), 10);
  const large = addGaussianNoise(await loadRealFrames(1080, 8), 10);
  const peerFrames = small.slice(0, 10);
  const times = await runInterleaved(
    {
      'fftdnoiz, 480×360': async () =>
        (await runPeer('fftdnoiz=sigma=40:prev=1:next=1', peerFrames)).cpuMs / peerFrames.length,
      'denoise(), 480×360': createContender(small),
      'causal, 480×360': createContender(small, { window: 'causal' }),
      'denoise(), 1080p': createContender(large),
      'causal, 1080p': createContender(large, { window: 'causal' }),
    },
    { rounds: 3, warmUp: 0 },
  );
  printTable(
    `CPU time for a frame of yuv420p, beside ffmpeg ${(await findFfmpeg()).version}`,
    Object.entries(times).map(([work, ms]) => ({ work, ms })),
  );
  printTarget('denoise() over fftdnoiz', times['denoise(), 480×360'] / times['fftdnoiz, 480×360'], {
    atMost: 0.125,
  });
}
