import { statSync } from 'node:fs';
import { probeVideo } from 'rxframes';
import { describe, expect, it } from 'vitest';
import { createSuiteDirectory } from '../../support/temporary-directory.ts';
import {
  buildBeepInput,
  buildPatternInput,
  fastH264Options,
  renderMedia,
  useHelperFfmpeg,
} from '../support/clips.ts';

useHelperFfmpeg();
const directory = createSuiteDirectory();

describe('probeVideo', () => {
  it.each(['mov', 'mkv'])(
    'gives the bitrate, timecode and audio formats of a .%s file',
    async (extension) => {
      const path = await renderMedia(
        directory,
        `tracks.${extension}`,
        buildPatternInput({ seconds: 2, rate: '30000/1001' }),
        buildBeepInput(),
        `-map 0 -map 1 -map 1 ${fastH264Options} -c:a aac -ac:a:0 6 -ar:a:1 22050 -timecode 01:02:03;04`,
      );
      const { bitrate, duration, timecode, tracks } = await probeVideo(path);
      expect(Math.abs(bitrate - (8 * statSync(path).size) / duration)).toBeLessThan(0.02 * bitrate + 1000);
      expect(timecode).toBe('01:02:03;04');
      expect(tracks.slice(0, 3)).toMatchObject([
        { kind: 'video', sampleRate: null, channels: null },
        { kind: 'audio', sampleRate: 48_000, channels: 6 },
        { kind: 'audio', sampleRate: 22_050, channels: 1 },
      ]);
    },
  );

  it('gives null for the bitrate and timecode of an image', async () => {
    const path = await renderMedia(directory, 'image.jpg', buildPatternInput(), '-frames:v 1');
    expect(await probeVideo(path)).toMatchObject({ bitrate: null, timecode: null });
  });
});
