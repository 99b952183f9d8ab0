// `rxframes/browser` on real files from phones, cameras and muxers, against the system's ffprobe.
import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { basename } from 'node:path';
import { build } from 'esbuild';
import { expect, it } from 'vitest';
import { openPage } from '../../support/chromium.ts';
import { getSharedDataPath, projectRoot } from '../../support/paths.ts';
import { requireTools } from '../../support/prerequisites.ts';

const program = `
  import { fromVideo } from './browser/index.ts';
  import { count, lastValueFrom } from 'rxjs';
  globalThis.countFrames = (input) =>
    lastValueFrom(fromVideo(input.files[0], { toneMap: false }).pipe(count())).catch(({ message }) => message);`;

function probeVideoTrack(path) {
  const args = ['-v', 'quiet', '-select_streams', 'V:0', '-show_entries', 'stream=codec_name:packet=flags'];
  const { streams, packets = [] } = JSON.parse(
    execFileSync('ffprobe', [...args, '-of', 'json', path]).toString(),
  );
  return {
    codec: streams[0]?.codec_name,
    packetCount: packets.filter(({ flags }) => !flags.includes('D')).length,
  };
}

it('reads each file to its end, or names the true reason why it cannot', async () => {
  requireTools('ffprobe');
  const names = readdirSync(getSharedDataPath('containers'), { recursive: true }).filter((name) =>
    name.includes('.'),
  );
  const { outputFiles } = await build({
    stdin: { contents: program, resolveDir: projectRoot },
    bundle: true,
    write: false,
  });
  // WebCodecs needs a secure context, which a file URL is.
  const { page } = await openPage(new URL('../../../examples/browser/style.css', import.meta.url).href);
  await page.evaluate(outputFiles[0].text);
  const input = await page.evaluateHandle(() =>
    Object.assign(document.createElement('input'), { type: 'file' }),
  );
  for (const name of names) {
    const path = getSharedDataPath('containers', name);
    const { codec, packetCount } = probeVideoTrack(path);
    await input.setInputFiles(path);
    const result = await input.evaluate((element) => globalThis.countFrames(element));
    if (/\.(avi|ivf|h264)$/i.test(name)) expect.soft(result, name).toMatch(/it is not an MP4/);
    else if (!codec) expect.soft(result, name).toMatch(/has no video, only audio/);
    else if (codec === 'mpeg2video') expect.soft(result, name).toMatch(/such as MPEG-2/);
    else if (codec === 'hevc' && typeof result === 'string')
      expect.soft(result).toMatch(/cannot decode the HEVC/);
    // Eight packets of this file hold only a frame that is not shown.
    else if (basename(name) === 'roadtrip-vp92-10bit.webm') expect.soft(result, name).toBe(packetCount - 8);
    // The demuxer ignores the end of an edit list, and so may give one frame more.
    else expect.soft([packetCount, packetCount + 1], name).toContain(result);
  }
  expect(names.length).toBeGreaterThan(30);
});
