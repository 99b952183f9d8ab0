import { pixelFormats, type PixelFormat } from '../../image/pixel-format.ts';

const channelsByModel = {
  gray: ['value'],
  rgb: ['r', 'g', 'b'],
  rgba: ['r', 'g', 'b', 'a'],
  yuv: ['y', 'u', 'v'],
  yuva: ['y', 'u', 'v', 'a'],
} as const;
const sampleTypes = ['8', '10', '16', 'Float'] as const;

type Model = keyof typeof channelsByModel;
type SampleType = (typeof sampleTypes)[number];
type PixelKindModel<Kind> = { [Each in Model]: Kind extends `${Each}${SampleType}` ? Each : never }[Model];

/** A colour model and a sample type, such as `gray8`, `yuv10`, `rgba16` or `rgbFloat`. */
export type PixelKind = `${Model}${SampleType}`;

/** The channels of a kind of pixel: `value` for grey, else `r`, `g`, `b` or `y`, `u`, `v`, and perhaps `a`. */
export type ChannelName<Kind extends PixelKind = PixelKind> = {
  [Each in PixelKind]: (typeof channelsByModel)[PixelKindModel<Each>][number];
}[Kind];

/** One pixel, told apart by its `kind`: `{ kind: 'gray8', value: 100 }`, `{ kind: 'rgbFloat', r: 1, g: 0.5, b: 0 }`. */
export type Pixel<Kind extends PixelKind = PixelKind> = {
  [Each in PixelKind]: { readonly kind: Each } & Readonly<Record<ChannelName<Each>, number>>;
}[Kind];

interface PixelKindInfo {
  readonly channels: readonly ChannelName[];
  /** Null for floating-point samples. */
  readonly levels: number | null;
}

export const pixelKinds = Object.fromEntries(
  Object.entries(channelsByModel).flatMap(([model, channels]) =>
    sampleTypes.map((type): [string, PixelKindInfo] => [
      model + type,
      { channels, levels: type === 'Float' ? null : 2 ** Number(type) },
    ]),
  ),
) as Readonly<Record<PixelKind, PixelKindInfo>>;

export const pixelKindNames = Object.keys(pixelKinds) as readonly PixelKind[];

/** The kind of the pixels of a frame in this format. */
export function getPixelKind(format: PixelFormat): PixelKind {
  const { family, alpha, bitDepth } = pixelFormats[format];
  return `${family}${alpha ? 'a' : ''}${bitDepth}` as PixelKind;
}
