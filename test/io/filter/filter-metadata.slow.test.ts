import { ffmpegFilter } from 'rxframes';
import { frameSequence, solidFrame, texturedFrame } from 'rxframes/testing';
import { from, lastValueFrom, toArray } from 'rxjs';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { hasQuirk } from '../../../src/ffmpeg/compatibility.ts';
import { FfmpegLog } from '../../../src/ffmpeg/log.ts';
import { queryBuild } from '../../../src/ffmpeg/version.ts';
import { ffmpegPath, quietOptions } from '../support/clips.ts';

const createClip = (levels) =>
  frameSequence(
    levels.map((level) => solidFrame(level)),
    { frameRate: 10 },
  );

async function readMetadata(frames, ...graphs) {
  const filters = graphs.map((graph) => ffmpegFilter(graph, quietOptions));
  return (await lastValueFrom(from(frames).pipe(...filters, toArray()))).map((frame) => frame.filterMetadata);
}

const findEntries = (metadata, key) =>
  metadata.flatMap((entries, index) => (key in entries ? [[index, Number(entries[key])]] : []));

afterEach(() => vi.restoreAllMocks());

describe.skipIf(hasQuirk(await queryBuild(ffmpegPath), 'buffersFrameMetadata'))('filterMetadata', () => {
  it('marks the frames at which black and frozen stretches start and end', async () => {
    const clip = createClip([200, 120, 0, 0, 0, 0, 120, 200]);
    const metadata = await readMetadata(clip, 'format=yuv420p,blackdetect=d=0.1,freezedetect=d=0.2');
    expect(findEntries(metadata, 'lavfi.black_start')).toEqual([[2, 0.2]]);
    expect(findEntries(metadata, 'lavfi.black_end')).toEqual([[6, 0.6]]);
    expect(findEntries(metadata, 'lavfi.freezedetect.freeze_start')).toEqual([[4, 0.2]]);
    expect(findEntries(metadata, 'lavfi.freezedetect.freeze_end')).toEqual([[6, 0.6]]);
    expect(metadata[0]).toEqual({});
  });

  it('gives each of many frames its own statistics, through a graph that drops and retimes frames', async () => {
    const levels = Array.from({ length: 600 }, (_, index) => (index * 37) % 256);
    const graph = "scale=out_range=pc,format=yuvj420p,signalstats,select='mod(n,3)',setpts=N/10/TB";
    const metadata = await readMetadata(createClip(levels), graph);
    const averages = metadata.map((entries) => Number(entries['lavfi.signalstats.YAVG']));
    expect(averages).toEqual(
      levels.filter((_, index) => index % 3).map((level) => expect.closeTo(level, -0.4)),
    );
    expect(Object.keys(metadata[0]).filter((key) => !key.startsWith('lavfi.signalstats.'))).toEqual([]);
  });

  it('measures blur, and keeps the metadata of an earlier graph', async () => {
    const clip = frameSequence(
      [0, 1].map(() => texturedFrame({ width: 96, height: 96 })),
      { frameRate: 10 },
    );
    const graphs = ['metadata=add:key=name:value=é', "gblur=sigma=2:enable='n',blurdetect"];
    const [sharp, blurred] = await readMetadata(clip, ...graphs);
    expect(Number(blurred['lavfi.blur'])).toBeGreaterThan(Number(sharp['lavfi.blur']));
    expect([sharp.name, blurred.name]).toEqual(['é', 'é']);
  });

  it('keeps text that looks like a log line or a record out of the log, and on its frame', async () => {
    const write = vi.spyOn(FfmpegLog.prototype, 'write');
    const text = 'one\n[error] forged\nframe:7 pts:7 pts_time:7\ntwo';
    const graph = [
      'setpts=PTS',
      `metadata=add:key=note:value='${text.replaceAll(':', '\\:')}':enable='eq(n,1)'`,
      `metadata=add:key=long:value=${'x'.repeat(200)}:enable='eq(n,2)'`,
      "metadata=add:key=after:value=a:enable='eq(n,2)'",
    ].join(',');
    expect(await readMetadata(createClip([10, 20, 30, 40]), graph)).toEqual([
      {},
      { note: text },
      { long: expect.stringMatching(/^(x{122}|x{200})$/), after: 'a' },
      {},
    ]);
    expect(write.mock.calls.join('')).not.toContain('forged');
  });
});
