import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeEach, describe, expect, it } from 'vitest';
import { requireTools } from '../../support/prerequisites.ts';
import { createTemporaryDirectory } from '../../support/temporary-directory.ts';
import {
  buildPatternInput,
  fastH264Options,
  readAllFrames,
  renderMedia,
  transcode,
} from '../../io/support/clips.ts';

const systemFfmpegOptions = { ffmpegPath: 'ffmpeg' };

beforeEach(() => requireTools('ffmpeg', 'ffprobe'));

async function remuxWithMkvmerge(...options) {
  requireTools('mkvmerge');
  const directory = createTemporaryDirectory();
  const plain = await renderMedia(directory, 'plain.mp4', buildPatternInput(), fastH264Options);
  execFileSync('mkvmerge', ['-q', '-o', join(directory, 'in.mkv'), ...options, plain]);
  return { plain, path: join(directory, 'in.mkv') };
}

describe('files written by mkvmerge', () => {
  it('a crop gives the same frame and aspect ratio as in a player', async () => {
    const { plain, path } = await remuxWithMkvmerge(
      '--cropping',
      '0:0,6,0,6',
      '--display-dimensions',
      '0:64x36',
    );
    const [[uncropped], [frame]] = await Promise.all([readAllFrames(plain), readAllFrames(path)]);
    expect([frame.width, frame.height, frame.pixelAspectRatio]).toEqual([64, 36, 1]);
    expect(frame.planes[0].data).toEqual(uncropped.planes[0].data.subarray(6 * 64, 42 * 64));
  });

  it('a dropped projection is reported', async () => {
    const { path } = await remuxWithMkvmerge('--projection-type', '0:1');
    const { warnings } = await transcode(
      path,
      join(createTemporaryDirectory(), 'out.mkv'),
      systemFfmpegOptions,
    );
    expect(warnings.text()).toMatch(/the 360° projection of/);
  });
});

describe('HDR10 that is not tone-mapped', () => {
  it.each(['h264', 'hevc', 'av1'])('keeps its tags and its metadata in %s', async (codec) => {
    const directory = createTemporaryDirectory();
    const display = 'G(13250,34500)B(7500,3000)R(34000,16000)WP(15635,16450)L(40000000,50)';
    const hdr = `-pix_fmt yuv420p10le -c:v libx265 -x265-params log-level=error:master-display=${display}:max-cll=1200,400`;
    const tags = '-color_trc smpte2084 -color_primaries bt2020 -colorspace bt2020nc';
    const input = await renderMedia(
      directory,
      'in.mp4',
      buildPatternInput({ seconds: 0.12, size: '64x64' }),
      hdr,
      tags,
    );
    const { path } = await transcode(input, join(directory, 'out.mp4'), {
      ...systemFfmpegOptions,
      codec,
      read: { toneMap: false },
    });

    const args = ['-v', 'quiet', '-show_frames', '-of', 'json', path];
    const [frame] = JSON.parse(execFileSync('ffprobe', args).toString()).frames;
    expect(frame).toMatchObject({
      pix_fmt: 'yuv420p10le',
      color_transfer: 'smpte2084',
      color_primaries: 'bt2020',
    });
    // ffmpeg 5.1 does not read them from H.264, but x264 notes its settings in the stream.
    if (codec === 'h264')
      return expect(readFileSync(path, 'latin1')).toContain(`mastering-display=${display} cll=1200,400`);
    const sideData = Object.assign({}, ...frame.side_data_list);
    const parseRational = (name) =>
      sideData[name].split('/').reduce((numerator, denominator) => numerator / denominator);
    expect([sideData.max_content, sideData.max_average, parseRational('max_luminance')]).toEqual([
      1200, 400, 4000,
    ]);
    expect(parseRational('green_y')).toBeCloseTo(0.69, 3);
    expect((await readAllFrames(input, { ...systemFfmpegOptions, toneMap: false }))[0].peakLuminance).toBe(
      1200,
    );
  });
});
