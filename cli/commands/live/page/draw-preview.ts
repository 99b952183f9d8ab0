import { getDrawingContext, getElement } from '../../../../jobs/pages/dom.ts';
import { drawHistograms } from '../../../../jobs/pages/parts/histogram.ts';
import type { PreviewHeader } from '../preview.ts';

/** The weights of red and blue in luma. */
const lumaWeights = { bt601: [0.299, 0.114], bt709: [0.2126, 0.0722], bt2020: [0.2627, 0.0593] };

function drawYuvImage(
  id: string,
  planes: Uint8Array,
  { width, height, colorMatrix, colorRange }: PreviewHeader,
): void {
  const canvas = getElement(id, HTMLCanvasElement);
  const [redWeight, blueWeight] = lumaWeights[colorMatrix];
  const [black, lumaGain, chromaGain] = colorRange === 'full' ? [0, 1, 1] : [16, 255 / 219, 255 / 224];
  const pixelCount = width * height;
  const image = new ImageData(width, height);
  const pixels = image.data.fill(255);
  for (let row = 0, pixelIndex = 0; row < height; row++) {
    for (let column = 0; column < width; column++, pixelIndex++) {
      const chroma = pixelCount + (row >> 1) * (width >> 1) + (column >> 1);
      const luma = lumaGain * (planes[pixelIndex] - black);
      const blue = 2 * (1 - blueWeight) * chromaGain * (planes[chroma] - 128);
      const red = 2 * (1 - redWeight) * chromaGain * (planes[chroma + (pixelCount >> 2)] - 128);
      pixels[4 * pixelIndex] = luma + red;
      pixels[4 * pixelIndex + 1] =
        luma - (redWeight * red + blueWeight * blue) / (1 - redWeight - blueWeight);
      pixels[4 * pixelIndex + 2] = luma + blue;
    }
  }
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  getDrawingContext(canvas).putImageData(image, 0, 0);
}

/** Draws a message of `PreviewEncoder`. */
export function drawPreview(message: ArrayBuffer): void {
  const start = 4 + new DataView(message).getUint32(0);
  const header = JSON.parse(new TextDecoder().decode(message.slice(4, start))) as PreviewHeader;
  const length = 1.5 * header.width * header.height;
  drawYuvImage('before', new Uint8Array(message, start, length), header);
  drawYuvImage('after', new Uint8Array(message, start + length, length), header);
  drawHistograms(getElement('histogram', HTMLCanvasElement), header.histograms);
}
