import type { Frame, Plane } from '../../image/frame.ts';
import { isFrame } from '../../image/check-frame.ts';
import { clonePlane, copyPlane } from '../../image/plane-copy.ts';
import { checkRegion, cropPlane, getPlaneRegion, type Region } from '../../image/region.ts';
import { OptionError } from '../../support/errors.ts';
import { checkNumber } from '../../support/options.ts';

/** An 8-bit frame, or one plane of bytes with any number of channels and any padding. Each channel stands alone. */
export type ByteImage = Frame | Plane;

/** Where a changed image goes. */
export interface ImageOutputOptions<Image extends ByteImage> {
  /** The only pixels to change. Default: all. */
  readonly region?: Region;
  /**
   * An image of the same size and channels to write into, which may be the source itself. Its padding and its
   * pixels outside `region` are left alone. Default: a new image.
   */
  readonly target?: Image;
}

/** The planes of an image, checked. */
export function getCheckedPlanes(name: string, image: ByteImage): readonly Plane[] {
  const planes = isFrame(image) ? image.planes : [image];
  for (const plane of planes) {
    if (!((plane as Partial<Plane> | undefined)?.data instanceof Uint8Array)) {
      throw new OptionError(
        name,
        'an 8-bit frame or a plane of bytes',
        isFrame(image) ? image.format : image,
      );
    }
    const { data, stride, width, height, channels } = plane;
    for (const [field, value] of Object.entries({ width, height, channels })) {
      checkNumber(`${name}.${field}`, value, { min: 1, integer: true });
    }
    checkNumber(`${name}.stride`, stride, { min: width * channels, integer: true });
    checkNumber(`${name}.data.length`, data.length, { min: (height - 1) * stride + width * channels });
  }
  return planes;
}

/** The part of one of the image's planes that lies in `region`. */
export function cropToRegion(image: ByteImage, plane: Plane, region: Region | undefined): Plane {
  if (region === undefined) return plane;
  checkRegion('region', region, image);
  return cropPlane(plane, isFrame(image) ? getPlaneRegion(region, image, plane) : region);
}

/** The format of a frame, or the number of channels of a plane, in words. */
export function describeLayout(image: ByteImage): string {
  return isFrame(image) ? image.format : `${image.channels} channels`;
}

/** Applies `transform` to each whole plane, and writes the result according to `region` and `target`. */
export function transformPlanes<Image extends ByteImage>(
  image: Image,
  { region, target }: ImageOutputOptions<Image>,
  transform: (plane: Plane, planeIndex: number) => Plane,
): Image {
  const planes = getCheckedPlanes('image', image);
  if (region) checkRegion('region', region, image);
  if (!region && !target) return replacePlanes(image, planes.map(transform));

  const result = target ?? replacePlanes(image, planes.map(clonePlane));
  const targets = getCheckedPlanes('target', result);
  const describeImage = (candidate: ByteImage): string =>
    `${candidate.width}×${candidate.height} with ${describeLayout(candidate)}`;
  if (describeImage(result) !== describeImage(image))
    throw new OptionError('target', describeImage(image), describeImage(result));
  planes.map(transform).forEach((transformed, planeIndex) => {
    copyPlane(cropToRegion(image, transformed, region), cropToRegion(image, targets[planeIndex], region));
  });
  return result;
}

function replacePlanes<Image extends ByteImage>(image: Image, planes: Plane[]): Image {
  return (isFrame(image) ? { ...image, planes } : planes[0]) as Image;
}
