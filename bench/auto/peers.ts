// Other automatic corrections, each of a list of unrelated `yuv420p` frames of one size.
import { execFileSync } from 'node:child_process';
import { convertFrame, createFrame, findFfmpeg, Histogram, type Frame } from 'rxframes';

export type Corrector = (frames: readonly Frame[]) => Promise<Frame[]> | Frame[];

/** The filter works on RGB that we convert, so that all contenders share one conversion. */
const createFfmpegCorrector =
  (filter: string): Corrector =>
  async (frames) => {
    const [{ width, height }] = frames;
    const raw = ['-f', 'rawvideo', '-pix_fmt', 'rgb24'];
    const args = ['-v', 'error', ...raw, '-s', `${width}x${height}`, '-i', '-', '-vf', filter, ...raw, '-'];
    const input = Buffer.concat(frames.map((frame) => Uint8Array.from(toRgb(frame).planes[0].data)));
    const output = execFileSync((await findFfmpeg()).path, args, { input, maxBuffer: Infinity });
    const length = 3 * width * height;
    return frames.map((frame, index) =>
      convertToFormatOf(
        frame,
        createFrame({
          width,
          height,
          format: 'rgb24',
          data: [output.subarray(index * length, (index + 1) * length)],
        }),
      ),
    );
  };

/** Takes the 0.5th and 99.5th percentiles of luma to black and white, alike in red, green and blue. */
function stretchLevels(frame: Frame): Frame {
  const luma = Histogram.of(convertFrame(frame, { format: 'gray', colorRange: 'full' }));
  const [low, high] = [luma.percentile(0.5), luma.percentile(99.5)];
  const levels = Uint8ClampedArray.from(
    toRgb(frame).planes[0].data,
    (level) => (255 * (level - low)) / (high - low),
  );
  const { width, height } = frame;
  return convertToFormatOf(
    frame,
    createFrame({ width, height, format: 'rgb24', data: [new Uint8Array(levels.buffer)] }),
  );
}

const toRgb = (frame: Frame): Frame => convertFrame(frame, { format: 'rgb24' });
const convertToFormatOf = ({ format }: Frame, result: Frame): Frame => convertFrame(result, { format });

export const peers = {
  normalize: createFfmpegCorrector('normalize=independence=0'),
  histeq: createFfmpegCorrector('histeq'),
  'levels stretch': (frames) => frames.map(stretchLevels),
} satisfies Record<string, Corrector>;
