import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { shotsToCsv, shotsToWebVtt } from 'rxframes';
import { expect, it } from 'vitest';
import { openPage } from '../support/chromium.ts';
import { findProgram } from '../support/prerequisites.ts';
import { createTemporaryDirectory } from '../support/temporary-directory.ts';

const times = [0, 1.001, 59.993, 3600.5, 360_000.25];
const shots = times.slice(1).map((endTime, index) => ({
  startIndex: index,
  endIndex: index + 1,
  startTime: times[index],
  endTime,
  posterTime: times[index],
  transition: index === 0 ? null : { type: 'cut', startIndex: index, endIndex: index },
}));
const expectedChapters = shots.map(({ startTime, endTime }, index) => [
  startTime,
  endTime,
  `Shot ${index + 1}`,
]);

it.each([
  ['a, "b"\r\n影片.mp4', ''],
  ['=HYPERLINK("x");1.mp4', "'"],
])("writes the name %j so that Python's strict CSV reader returns it", (name, prefix) => {
  const program =
    "import csv, json; print(json.dumps(list(csv.DictReader(open(0, newline='', encoding='utf-8'), strict=True))))";
  const output = execFileSync(findProgram('python3'), ['-c', program], {
    input: shotsToCsv(shots, { name }),
  });
  expect(JSON.parse(output.toString())).toMatchObject(
    shots.map(({ endTime, transition }) => ({
      file: prefix + name,
      endTime: endTime.toFixed(6),
      transition: transition?.type ?? '',
    })),
  );
});

it("writes chapters that ffmpeg's WebVTT demuxer reads", () => {
  const path = join(createTemporaryDirectory(), 'chapters.vtt');
  writeFileSync(path, shotsToWebVtt(shots));
  const args = ['-v', 'error', '-show_entries', 'packet=pts,duration', '-of', 'json', path];
  const { packets } = JSON.parse(execFileSync(findProgram('ffprobe'), args).toString());
  expect(packets.map(({ pts, duration }) => [pts / 1000, (pts + duration) / 1000])).toEqual(
    expectedChapters.map(([startTime, endTime]) => [startTime, endTime]),
  );
});

it('writes chapters that a track element reads', async () => {
  const { page } = await openPage('data:text/html,<video><track kind="chapters"></video>');
  const chapters = await page.evaluate(async (text) => {
    const element = document.querySelector('track');
    element.src = URL.createObjectURL(new Blob([text], { type: 'text/vtt' }));
    element.track.mode = 'hidden';
    await new Promise((resolve, reject) => Object.assign(element, { onload: resolve, onerror: reject }));
    return Array.from(element.track.cues, (cue) => [cue.startTime, cue.endTime, cue.text]);
  }, shotsToWebVtt(shots));
  expect(chapters).toEqual(expectedChapters);
});
