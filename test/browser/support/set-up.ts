// Runs in Node before the browsers start. It renders their clips with ffmpeg, and records Node's results for the same
// input.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { projectRoot } from '../../support/paths.ts';

const flash =
  'color=0xc8283c:s=160x120:r=25:d=3,drawbox=w=40:h=30:c=0x2040e0:t=fill,drawbox=c=white:t=fill:enable=between(t\\,2\\,2.1)';
const beep = 'aevalsrc=sin(2765*t)*between(t\\,2\\,2.1):s=48000:d=3';
const tagged = '-colorspace bt709 -color_primaries bt709 -color_trc bt709 -vf scale=out_color_matrix=bt709';
const hlgTags = '-colorspace bt2020nc -color_primaries bt2020 -color_trc arib-std-b67';
const hlgParameters = 'range=tv:colorspace=bt2020nc:color_primaries=bt2020:color_trc=arib-std-b67';
const clipArguments = {
  'plain.webm': `-f lavfi -i ${flash} -f lavfi -i ${beep} -c:v libvpx-vp9 -cpu-used 8 -crf 10 ${tagged} -c:a libopus`,
  'plain.mp4': `-f lavfi -i ${flash} -f lavfi -i ${beep} -c:v libx264 -crf 10 ${tagged} -c:a aac -movflags faststart`,
  'untagged.mp4': `-f lavfi -i ${flash} -t 0.1 -crf 10`,
  'turned.mp4': '-i plain.mp4 -c copy -metadata:s:v rotate=90',
  'uneven.mp4': '-i plain.mp4 -vf select=lt(n\\,10)+gt(n\\,60) -fps_mode vfr -c:a copy',
  'rgb.webm': `-f lavfi -i ${flash} -t 0.1 -c:v libvpx-vp9 -pix_fmt gbrp -colorspace rgb`,
  'rgb-10-bit.webm': `-f lavfi -i ${flash} -t 0.1 -c:v libvpx-vp9 -pix_fmt gbrp10le -colorspace rgb`,
  'rgb.mp4': `-f lavfi -i ${flash} -t 0.1 -c:v libx264rgb -crf 10`,
  'hlg.webm': `-f lavfi -i nullsrc=s=160x120:d=0.1,format=yuv420p10le,geq=721:512:512,setparams=${hlgParameters} ${hlgTags} -c:v libvpx-vp9 -lossless 1`,
  'prores.mov': '-i plain.mp4 -t 0.1 -an -c:v prores',
  'sound.mp4': '-i plain.mp4 -vn -c copy',
  'late.mp4': '-i plain.mp4 -an -c copy -output_ts_offset 10',
  'late.mkv': '-i plain.mp4 -an -c copy -output_ts_offset 10',
  'long-subtitle.mkv': '-i plain.mp4 -i cue.srt -c copy',
  'plain.ts': '-i plain.mp4 -c copy',
  'mpeg2.ts': '-i plain.mp4 -t 0.1 -c:a copy',
  'no-key-frame.mp4': '-i plain.mp4 -an -c copy -bsf:v filter_units=remove_types=5',
  'still.png': '-i plain.mp4 -frames:v 1',
};

export default function setUp(project) {
  const cwd = mkdtempSync(join(tmpdir(), 'rxframes-clips-'));
  writeFileSync(join(cwd, 'cue.srt'), '1\n00:00:01,000 --> 00:00:09,000\nA cue that outlasts the video\n');
  const clips = {};
  for (const [name, args] of Object.entries(clipArguments)) {
    execFileSync('ffmpeg', ['-v', 'error', ...args.split(' '), name], { cwd });
    clips[name] = readFileSync(join(cwd, name), 'base64');
  }
  rmSync(cwd, { recursive: true });
  project.provide('clips', clips);

  const program =
    "console.log(JSON.stringify(await (await import('./test/browser/support/results.ts')).computeResults()))";
  const stdout = execFileSync(process.execPath, ['--input-type=module', '--eval', program], {
    cwd: projectRoot,
  });
  project.provide('resultsInNode', JSON.parse(String(stdout)));
}
