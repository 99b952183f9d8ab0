import { createRequire } from 'node:module';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import {
  buildBeepInput,
  buildPatternInput,
  fastH264Options,
  renderMedia,
  transcode,
} from '../io/support/clips.ts';
import { openPage } from '../support/chromium.ts';
import { serveDirectory } from '../support/serve-directory.ts';
import { createTemporaryDirectory } from '../support/temporary-directory.ts';

/** Runs in the page. Plays to the end, and loads each segment from another rendition than the previous one. */
async function playWithSwitches() {
  const video = document.querySelector('video');
  const hls = new Hls({ startLevel: 0 });
  const [errors, sizes, codecs] = [[], new Set(), []];
  hls.on(Hls.Events.FRAG_LOADED, (_, { frag }) => (hls.loadLevel = (frag.level + 1) % hls.levels.length));
  hls.on(Hls.Events.BUFFER_CODECS, (_, tracks) =>
    codecs.push(tracks.audiovideo?.codec ?? `${tracks.video?.codec},${tracks.audio?.codec}`),
  );
  video.addEventListener('resize', () => sizes.add(`${video.videoWidth}x${video.videoHeight}`));
  hls.loadSource('master.m3u8');
  hls.attachMedia(video);
  await new Promise((resolve) => {
    video.addEventListener('ended', resolve);
    hls.on(Hls.Events.ERROR, (_, { details, fatal }) => {
      errors.push(details);
      if (fatal) resolve();
    });
  });
  return {
    // A loaded machine may stall playback.
    errors: errors.filter((details) => !/Stalled|Nudge|aborted/.test(details)),
    sizes: [...sizes].sort(),
    declaredCodecs: hls.levels.map(({ attrs }) => attrs.CODECS),
    parsedCodec: codecs[0],
    bufferedRangeCount: video.buffered.length,
    currentTime: video.currentTime,
    hasAudio: video.webkitAudioDecodedByteCount > 0,
  };
}

it.each(['h264', 'vp9'])(
  'hls.js plays a ladder in %s to its end, switching renditions without a gap',
  async (codec) => {
    const directory = createTemporaryDirectory();
    const sources = [
      buildPatternInput({ seconds: 4, size: '320x180', rate: '30000/1001' }),
      buildBeepInput({ seconds: 4 }),
    ];
    const clip = await renderMedia(directory, 'clip.mp4', ...sources, fastH264Options);
    await transcode(clip, join(directory, 'master.m3u8'), {
      codec,
      renditions: [720, 90],
      keyframeInterval: 1,
    });
    writeFileSync(
      join(directory, 'index.html'),
      '<!doctype html><html><video muted autoplay></video></html>',
    );

    const { page, problems } = await openPage(`${await serveDirectory(directory)}/index.html`);
    await page.addScriptTag({ path: createRequire(import.meta.url).resolve('hls.js') });
    const playback = await page.evaluate(playWithSwitches);
    expect(playback).toMatchObject({
      errors: [],
      sizes: ['160x90', '320x180'],
      bufferedRangeCount: 1,
      hasAudio: true,
    });
    expect(Math.abs(playback.currentTime - 4)).toBeLessThan(0.15);
    expect(playback.parsedCodec.split(',').sort()).toEqual(playback.declaredCodecs[0].split(',').sort());
    expect(problems).toEqual([]);
  },
);
