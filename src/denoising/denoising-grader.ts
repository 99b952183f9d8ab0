import { gradePlanes } from '../color/grading/apply-grade.ts';
import type { ColorGrade } from '../color/grading/color-grade.ts';
import { convertFrame } from '../image/convert.ts';
import type { Frame, Plane } from '../image/frame.ts';
import type { PixelFormat } from '../image/pixel-format.ts';
import { Denoiser } from './denoiser.ts';

/** The format that holds the colours of each 8-bit format in 16 bits. A separate alpha plane is left out. */
const deepFormats: Partial<Record<PixelFormat, PixelFormat>> = {
  gray: 'gray16',
  yuv420p: 'yuv420p16',
  yuv422p: 'yuv422p16',
  yuv444p: 'yuv444p16',
  yuva420p: 'yuv420p16',
  yuva444p: 'yuv444p16',
  rgb24: 'rgb48',
  rgba: 'rgba64',
};

/** Less denoising than this would not be visible, and would cost as much as any other amount. */
const minDenoiseStrength = 0.05;

/**
 * Denoises consecutive frames and grades them, without delay. The two steps share 16 bits: noise dithers the few levels
 * of a dark frame, so rounding to 8 bits between them would turn it into bands.
 */
export class DenoisingGrader {
  #denoiseStrength = 0;
  readonly #denoiser = new Denoiser(() => ({ strength: this.#denoiseStrength, window: 'causal' }));

  gradePlanes(frame: Frame, grade: ColorGrade, strength: number, denoiseStrength: number): readonly Plane[] {
    if (denoiseStrength < minDenoiseStrength) {
      this.release();
      return gradePlanes(frame, grade, strength);
    }
    this.#denoiseStrength = denoiseStrength;
    const { format, colorRange } = frame;
    const [denoised] = this.#denoiser.push(convertFrame(frame, { format: deepFormats[format], colorRange }));
    const { planes } = convertFrame(
      { ...denoised, planes: gradePlanes(denoised, grade, strength) },
      { format, colorRange },
    );
    return [...planes.slice(0, 3), ...frame.planes.slice(3)];
  }

  /** Discards the history, and frees the kernels' memory. */
  release(): void {
    this.#denoiser.release();
  }
}
