import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ffmpegFilter, fromVideo } from 'rxframes';
import { crop, resample, resize } from 'rxframes/operators';
import { lastValueFrom, tap, toArray } from 'rxjs';
import { beforeAll, describe, expect, it } from 'vitest';
import { createEffects } from '../../../jobs/effects/create-effects.ts';
import { openInput } from '../../../jobs/video-io.ts';
import { getSourceMedia } from '../../../src/ffmpeg/input/source-media.ts';
import { getPlaneBytes } from '../../../src/image/plane-copy.ts';
import { getSourceLink } from '../../../src/timing/provenance.ts';
import { createSuiteDirectory } from '../../support/temporary-directory.ts';
import { expectFailure, quietOptions, renderMedia } from '../support/clips.ts';

const directory = createSuiteDirectory();
const h264 = '-c:v libx264 -preset ultrafast -bf 2 -g 15';

let longTrack;
beforeAll(async () => {
  const input = '-f lavfi -i color=size=16x16:rate=1/200:duration=600';
  longTrack = await renderMedia(directory, 'long.mp4', input, '-c:v libx264 -bf 0');
});

/** Only the decoder of a long file edits, so a second video track of three frames makes the file last ten minutes. */
const addLongTrack = (name, input, options) =>
  renderMedia(
    directory,
    name,
    input,
    ['-i', longTrack],
    `-map 0 -map 1 -disposition:v:0 default ${options} -c:v:1 copy`,
  );

function renderClip(name, options = '', { seconds = 0.5, rate = 30 } = {}) {
  const input = `-f lavfi -i testsrc2=size=192x108:rate=${rate}:duration=${seconds}`;
  return addLongTrack(name, input, `${h264} ${options}`);
}

/** The frames with the operators applied directly, and behind a `tap`, which keeps the decoder from editing. */
async function readBothWays(path, operators, options = {}) {
  const readFrames = async (...leading) => {
    let info;
    const source = fromVideo(path, { ...quietOptions, ...options, onInfo: (value) => (info = value) });
    return { frames: await lastValueFrom(source.pipe(...leading, ...operators, toArray())), info };
  };
  const [direct, reference] = [await readFrames(), await readFrames(tap(() => undefined))];
  const getEdits = ({ frames }) => getSourceMedia(getSourceLink(frames[0]).source).opened.plan.edits;
  expect(getEdits(reference)).toBeUndefined();
  expect(direct.info).toEqual(reference.info);
  const getFields = ({ planes, ...fields }) => ({ ...fields, planes: planes.map(({ width }) => width) });
  expect(direct.frames.map(getFields)).toEqual(reference.frames.map(getFields));
  const getSourceTime = (frame) => expect.closeTo(getSourceLink(frame).time, 6);
  expect(direct.frames.map((frame) => getSourceLink(frame).time)).toEqual(
    reference.frames.map(getSourceTime),
  );
  const edits = getEdits(direct);
  return {
    ...compareSamples(direct.frames, reference.frames),
    edits,
    acceptedCount: edits?.acceptedOffers.length ?? 0,
  };
}

/** The largest RMS and mean differences of any plane, in 8-bit levels. */
function compareSamples(frames, referenceFrames) {
  let [rmsError, bias] = [0, 0];
  for (const [index, { planes }] of frames.entries()) {
    for (const [planeIndex, plane] of planes.entries()) {
      const [actual, expected] = [plane, referenceFrames[index].planes[planeIndex]].map((each) => {
        const { buffer, byteOffset, byteLength } = getPlaneBytes(each);
        return new each.data.constructor(buffer, byteOffset, byteLength / each.data.BYTES_PER_ELEMENT);
      });
      const scale = 4 ** (plane.data.BYTES_PER_ELEMENT - 1);
      let [sum, squareSum] = [0, 0];
      for (let offset = 0; offset < actual.length; offset++) {
        sum += actual[offset] - expected[offset];
        squareSum += (actual[offset] - expected[offset]) ** 2;
      }
      rmsError = Math.max(rmsError, Math.sqrt(squareSum / actual.length) / scale);
      bias = Math.max(bias, Math.abs(sum / actual.length) / scale);
    }
  }
  return { rmsError, bias };
}

const hlgTags = 'setparams=color_primaries=bt2020:color_trc=arib-std-b67:colorspace=bt2020nc';

describe('crop and resize in the decoder', () => {
  it.each([
    ['plain.mp4', '-pix_fmt yuv420p'],
    ['full-range.mp4', '-pix_fmt yuvj420p'],
    ['full-range-10-bit.mkv', '-filter:v:0 scale=out_range=pc,format=yuv422p10le -color_range pc'],
    ['anamorphic.mp4', '-pix_fmt yuv420p -filter:v:0 setsar=4/3'],
    ['interlaced.mp4', '-pix_fmt yuv420p -filter:v:0 setfield=tff -flags +ildct+ilme'],
    [
      'lens.mov',
      '-pix_fmt yuv420p -movflags use_metadata_tags -metadata com.apple.quicktime.camera.focal_length.35mm_equivalent=26',
    ],
  ])('gives the frames of the operators for %s', async (name, options) => {
    const path = await renderClip(name, options);
    const region = crop({ left: 20, top: 8, width: 144, height: 96 });
    expect(await readBothWays(path, [region])).toMatchObject({ acceptedCount: 1, rmsError: 0 });
    const { acceptedCount, rmsError, bias } = await readBothWays(path, [region, resize({ width: 96 })]);
    expect(acceptedCount).toBe(2);
    expect(rmsError).toBeLessThan(1);
    expect(bias).toBeLessThan(0.25);
  });

  it('edits a rotated video as it is displayed', async () => {
    const path = await renderClip('rotated.mp4', '-pix_fmt yuv420p -filter:v:0 setsar=4/3');
    const bytes = readFileSync(path);
    const matrixOffset = bytes.indexOf('tkhd') + 44;
    for (const [index, value] of [0, 1, 0, -1, 0].entries())
      bytes.writeInt32BE(value << 16, matrixOffset + 4 * index);
    writeFileSync(path, bytes);
    const portrait = crop({ width: 61, height: 171 });
    expect(await readBothWays(path, [portrait])).toMatchObject({ acceptedCount: 1, rmsError: 0 });
    expect(await readBothWays(path, [resize({ height: 128 })])).toMatchObject({ acceptedCount: 1 });
  });

  it('tone-maps the edited frames', async () => {
    const path = await renderClip('hlg.mp4', `-filter:v:0 format=yuv420p10le,${hlgTags}`);
    const { acceptedCount, bias } = await readBothWays(path, [crop({ width: 96, height: 60 })]);
    expect(acceptedCount).toBe(1);
    expect(bias).toBeLessThan(0.25);
  });

  it.each([
    [
      'a corner between chroma samples',
      [crop({ left: 3, top: 0, width: 64, height: 64 }), resize({ width: 32 })],
    ],
    ['an odd size', [resize({ width: 95 })]],
    ['bars', [resize({ width: 64, height: 64, fit: 'contain' })]],
    ['an enlargement', [resize({ width: 256 })]],
    ['a moving region', [crop({ left: ({ index }) => 2 * index, width: 64, height: 64 })]],
  ])('leaves %s to the operators', async (_, operators) => {
    const path = await renderClip('plain.mp4', '-pix_fmt yuv420p');
    expect(await readBothWays(path, operators)).toMatchObject({ acceptedCount: 0, rmsError: 0 });
  });

  it('applies one operator twice if it is listed twice', async () => {
    const path = await renderClip('plain.mp4', '-pix_fmt yuv420p');
    const flip = ffmpegFilter('hflip');
    const operators = [flip, crop({ left: 1, width: 64, height: 64 }), flip];
    expect(await readBothWays(path, operators)).toMatchObject({ acceptedCount: 1, rmsError: 0 });
  });

  it('follows a change of size, and a seek to beyond it', async () => {
    const parts = [];
    for (const size of ['192x108', '96x72'])
      parts.push(
        readFileSync(
          await renderMedia(
            directory,
            `${size}.h264`,
            `-f lavfi -i testsrc2=size=${size}:rate=30:duration=2 ${h264} -bf 0 -pix_fmt yuv420p`,
          ),
        ),
      );
    const joined = join(directory, 'joined.h264');
    writeFileSync(joined, Buffer.concat(parts));
    const path = await addLongTrack('joined.mp4', ['-r', '30', '-i', joined], '-c:v copy');
    const operators = [crop({ width: 64, height: 48 })];
    expect(await readBothWays(path, operators)).toMatchObject({ acceptedCount: 1, rmsError: 0 });
    expect(await readBothWays(path, operators, { start: 3.5 })).toMatchObject({
      acceptedCount: 0,
      rmsError: 0,
    });
  });

  it('edits a stream', async () => {
    const bytes = readFileSync(await renderClip('plain.mkv', '-pix_fmt yuv420p'));
    expect(await readBothWays(bytes, [crop({ width: 64, height: 64 })])).toMatchObject({
      acceptedCount: 1,
      rmsError: 0,
    });
  });

  it('reports a region outside the frame', async () => {
    const frames = fromVideo(await renderClip('plain.mp4', '-pix_fmt yuv420p'), quietOptions);
    await expect(lastValueFrom(frames.pipe(crop({ left: 150, width: 64, height: 64 })))).rejects.toThrow(
      /inside the 192×108 frame/,
    );
  });
});

describe('a filter graph in the decoder', () => {
  it.each([
    ['hflip, vflip', 'yuv422p10le', 1],
    [
      'boxblur=2:1,deband,eq=contrast=1.2:brightness=-0.1,gblur=sigma=1.5,gradfun,hue=h=20,smartblur,unsharp',
      'yuv420p',
      1,
    ],
    ['eq=gamma=2', 'yuv420p10le', 0],
    ['hue=h=100*t', 'yuv420p', 0],
    ['hqdn3d', 'yuv420p', 0],
  ])('gives the same frames for %s in %s', async (graph, format, acceptedCount) => {
    const path = await renderClip(`${format}.mp4`, `-pix_fmt ${format}`, { seconds: 1 });
    expect(await readBothWays(path, [ffmpegFilter(graph)], { start: 0.7 })).toMatchObject({
      acceptedCount,
      rmsError: 0,
    });
  });

  it('reports an invalid argument as an error of the graph', async () => {
    const frames = fromVideo(await renderClip('plain.mp4', '-pix_fmt yuv420p'), quietOptions);
    await expectFailure(
      lastValueFrom(frames.pipe(ffmpegFilter('gblur=bogus=1'))),
      'ffmpeg-failed',
      /filtering with "gblur/,
    );
  });
});

describe('resample after a decoder that drops frames', () => {
  const jitter =
    '-filter:v:0 settb=1/9000,setpts=N*300+70*sin(N*N) -fps_mode passthrough -enc_time_base:v:0 1/9000';

  it.each([
    ['constant', '', 30, 5, {}],
    ['constant', '', 30, 12, { start: 1.01, duration: 1.37 }],
    ['ntsc', '', '30000/1001', 7, { start: 0.4 }],
    ['ntsc', '', '30000/1001', 0.7, {}],
    ['variable', jitter, 30, 5, {}],
    ['variable', jitter, 30, 9.3, { duration: 2.2 }],
  ])('keeps the frames and times of a %s rate (%#)', async (name, options, rate, frameRate, range) => {
    const path = await renderClip(`${name}.mp4`, `-pix_fmt yuv420p ${options}`, { seconds: 3.1, rate });
    const operators = [crop({ width: 64, height: 64 }), resample(frameRate)];
    const { edits, rmsError } = await readBothWays(path, operators, range);
    expect(edits.decimation).toBeDefined();
    expect(rmsError).toBe(0);
  });

  it('decodes every frame if an input option may change the timestamps', async () => {
    const path = await renderClip('plain.mp4', '-pix_fmt yuv420p');
    const options = { inputOptions: { itsscale: 4 } };
    expect(await readBothWays(path, [resample(5)], options)).toMatchObject({ edits: undefined, rmsError: 0 });
  });

  it('decodes every frame of a video that holds some', async () => {
    const gap = '-filter:v:0 select=not(between(n\\,20\\,50)) -fps_mode passthrough';
    const path = await renderClip('gap.mp4', `-pix_fmt yuv420p ${gap}`, { seconds: 3 });
    expect(await readBothWays(path, [resample(5)])).toMatchObject({ edits: undefined, rmsError: 0 });
  });
});

it('gets all the leading effects of a job', async () => {
  const path = await renderClip('plain.mp4', '-pix_fmt yuv420p');
  const values = { crop: { width: 128, height: 96 }, resize: { width: 64 }, filter: 'hflip', fps: 5 };
  const effects = await createEffects(values, quietOptions);
  const frame = await lastValueFrom(openInput(path, {}, quietOptions).frames.pipe(effects));
  const { acceptedOffers, decimation } = getSourceMedia(getSourceLink(frame).source).opened.plan.edits;
  expect(acceptedOffers.map(({ edit }) => edit.kind)).toEqual(['layout', 'layout', 'filter']);
  expect(decimation.frameRate).toBe(5);
});
