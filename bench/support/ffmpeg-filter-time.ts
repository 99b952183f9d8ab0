import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Frame } from 'rxframes';
import { getPlaneBytes } from '../../src/image/plane-copy.ts';
import { requireSameWork } from './report.ts';

/**
 * Returns a function that gives the milliseconds of CPU time a frame of an ffmpeg filter, on one thread, over
 * `frameCount` repetitions of `frame`. It includes the conversion back to the frame's format, unless the filter ends with
 * a format of its own. ffmpeg runs in `directory`, and the time of a run without the filter is subtracted.
 */
export function createFilterTimer(
  ffmpeg: string,
  directory: string,
  frame: Frame,
): (filter: string, frameCount: number) => number {
  const { format, width, height } = frame;
  const input = `${width}x${height}.${format}`;
  writeFileSync(join(directory, input), Buffer.concat(frame.planes.map(getPlaneBytes)));
  const timeRun = (filter: string, frameCount: number): number => {
    const conversion = /,format=\w+$/.test(filter) ? '' : `,format=${format}`;
    const args = [
      ...[
        '-benchmark',
        '-filter_threads',
        '1',
        '-f',
        'rawvideo',
        '-pix_fmt',
        format,
        '-s',
        `${width}x${height}`,
      ],
      ...[
        '-r',
        '30',
        '-i',
        input,
        '-vf',
        `loop=${frameCount - 1}:1,setpts=N/30/TB,${filter}${conversion}`,
        '-f',
        'null',
        '-',
      ],
    ];
    const { status, stderr } = spawnSync(ffmpeg, args, { cwd: directory, encoding: 'utf8' });
    const outputCount = Number([...stderr.matchAll(/frame= *(\d+) /g)].at(-1)?.[1]);
    requireSameWork(
      status === 0 && outputCount >= frameCount,
      `ffmpeg did not filter ${frameCount} frames: ${stderr}`,
    );
    const [, user, system] = /utime=([\d.]+)s stime=([\d.]+)s/.exec(stderr) ?? [];
    return 1000 * (Number(user) + Number(system));
  };
  // Looping a frame copies nothing, so a run without the filter takes the same time at any length.
  const baseline = Math.min(timeRun('null', 2), timeRun('null', 2));
  return (filter, frameCount) => Math.max(timeRun(filter, frameCount) - baseline, 0) / frameCount;
}
