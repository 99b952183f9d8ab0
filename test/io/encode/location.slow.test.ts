import { createReadStream, createWriteStream, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { runCli } from '../../support/run-cli.ts';
import { createSuiteDirectory, createTemporaryDirectory } from '../../support/temporary-directory.ts';
import {
  buildBeepInput,
  buildPatternInput,
  fastH264Options,
  renderMedia,
  transcode,
} from '../support/clips.ts';

const directory = createSuiteDirectory();
const createOutputPath = (extension) => join(createTemporaryDirectory(), `out.${extension}`);
const readText = (path) => readFileSync(path, 'latin1');
const position = '+51.5335-000.1261/';
const avInputs = [buildPatternInput(), buildBeepInput({ seconds: 0.4 })];
const writeFixture = (name, text) => (writeFileSync(join(directory, name), text), join(directory, name));
const writeCue = (name, text) => writeFixture(name, `1\n00:00:00,000 --> 00:00:00,300\n${text}\n`);
let taggedClip;

beforeAll(async () => {
  const chapters = `;FFMETADATA1\n[CHAPTER]\nTIMEBASE=1/10\nSTART=0\nEND=3\nlocation=${position}\n`;
  const tags = [
    ...[`location=${position}`, `com.apple.quicktime.location.ISO6709=${position}`, 'title=Holiday'],
    ...['exif:GPSLatitude=51.5335', 'RECORDING_LOCATION=Camden', 'comment=Sunny\nat 51.5335, -0.1261'],
  ];
  taggedClip = await renderMedia(
    directory,
    'tagged.mkv',
    ...avInputs,
    ['-i', writeFixture('chapters.txt', chapters), '-map_chapters', '2'],
    `${fastH264Options} -c:a aac -metadata:s:a language=fra -metadata:s:a geo=${position}`,
    tags.flatMap((tag) => ['-metadata', tag]),
  );
});

describe('the location of a video', () => {
  it.each(['mp4', 'mov', 'mkv', 'webm', 'flv', 'nut'])(
    'is removed from %s, with one warning',
    async (extension) => {
      const { path, warnings } = await transcode(taggedClip, createOutputPath(extension));
      expect(readText(path)).not.toMatch(/51\.5335|Camden|loci|\xa9xyz/);
      expect(readText(path)).toContain('Holiday');
      expect(warnings.codes().filter((code) => code === 'location-removed')).toHaveLength(1);
    },
  );

  it('is removed from a stream, and from external audio', async () => {
    const streamPath = createOutputPath('mkv');
    await transcode(createReadStream(taggedClip), createWriteStream(streamPath));
    const plainClip = await renderMedia(directory, 'plain.mp4', buildPatternInput(), fastH264Options);
    const dubbed = await transcode(plainClip, createOutputPath('mkv'), { audio: taggedClip });
    for (const path of [streamPath, dubbed.path]) expect(readText(path)).not.toMatch(/51\.5335|Camden/);
  });

  it('is kept with --keep-location', async () => {
    const path = createOutputPath('mkv');
    const { stderr } = await runCli(['enhance', taggedClip, '-o', path, '--keep-location']);
    expect(readText(path)).toContain(position);
    expect(stderr).not.toMatch(/location/);
  });

  it("is removed with a drone's telemetry and a track log, while dialogue and fonts stay", async () => {
    const clip = await renderMedia(
      directory,
      'drone.mkv',
      buildPatternInput(),
      ['-i', writeCue('dialogue.srt', 'Meet me at 10.30, platform 9')],
      ['-i', writeCue('telemetry.srt', 'F/2.8, SS 320, GPS (-0.1261, 51.5335, 19), D 4.2m')],
      ['-attach', writeFixture('flight.gpx', '<trkpt lat="51.5335"/>')],
      ['-attach', writeFixture('title.ttf', 'glyphs')],
      `-map 0 -map 1 -map 2 ${fastH264Options} -metadata:s:t mimetype=application/octet-stream`,
    );
    const { path, warnings } = await transcode(clip, createOutputPath('mkv'));
    expect(readText(path)).not.toContain('51.5335');
    expect(readText(path)).toMatch(/glyphs.*platform 9/s);
    expect(warnings.text()).toMatch(
      /^The location is removed .* attachment 3, subtitle track 2 \(\w+\)\. [^\n]*$/,
    );
    const kept = await transcode(clip, createOutputPath('mkv'), { keepLocation: true });
    expect(readText(kept.path)).toMatch(/trkpt.*GPS \(/s);
  });
});
