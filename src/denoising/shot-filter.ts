import { kernels } from '../compute/generated/denoise.ts';
import { withScratch, type Allocator } from '../compute/memory.ts';
import { ResidentArena } from '../compute/resident-arena.ts';
import { getChannelLayouts } from '../image/channels.ts';
import type { Frame, Plane } from '../image/frame.ts';
import { allocateBlockMap, denoiseChannel, type ChannelHistory } from './block-filter.ts';
import { allocateImage, type FloatImage } from './float-image.ts';
import { buildMotionPyramid, estimateMotion, warpBlockMap, warpImage, type Subsampling } from './motion.ts';
import { NoiseTracker } from './noise-tracker.ts';
import { packFrame, unpackFrame } from './packing.ts';

/** A frame's channels in the kernels' memory. */
interface UnpackedFrame {
  readonly arena: ResidentArena;
  readonly channels: readonly FloatImage[];
  readonly pyramid: readonly FloatImage[];
}

/** An adjacent frame, and the motion field that leads there. */
interface Neighbor {
  readonly channels: readonly FloatImage[];
  readonly field: FloatImage;
}

interface ChannelState {
  readonly subsampling: Subsampling;
  readonly noiseTracker: NoiseTracker;
  readonly history: ChannelHistory;
}

function loadFrame(frame: Frame): UnpackedFrame {
  const arena = new ResidentArena();
  const channels = unpackFrame(arena, frame);
  return { arena, channels, pyramid: buildMotionPyramid(arena, channels[0]) };
}

/** Denoises the consecutive frames of one shot, which have the size and format of `firstFrame`. */
export class ShotFilter {
  readonly #historyArena = new ResidentArena();
  readonly #states: readonly ChannelState[];
  #previous: UnpackedFrame | undefined;
  #next: UnpackedFrame | undefined;

  constructor(firstFrame: Frame) {
    this.#states = getChannelLayouts(firstFrame).color.map(({ plane, shiftX, shiftY }, index) => ({
      subsampling: { shiftX, shiftY },
      noiseTracker: new NoiseTracker(index === 0 ? 'luma' : 'chroma', { shiftX, shiftY }),
      history: {
        image: allocateImage(this.#historyArena, plane),
        variances: allocateBlockMap(this.#historyArena, plane),
      },
    }));
  }

  /** Returns the planes of `frame`. If there is a `nextFrame`, it must be the `frame` of the next call. */
  filterFrame(frame: Frame, nextFrame: Frame | undefined, strength: number): Plane[] {
    const [previous, current] = [this.#previous, this.#next ?? loadFrame(frame)];
    const next = (this.#next = nextFrame && loadFrame(nextFrame));
    this.#previous = current;
    const planes = withScratch((scratch) => {
      // Motion into the past is measured against the history, which has less noise than the previous frame.
      const past = previous && {
        channels: previous.channels,
        field: estimateMotion(
          scratch,
          current.pyramid,
          buildMotionPyramid(scratch, this.#states[0].history.image),
        ),
      };
      const future = next && {
        channels: next.channels,
        field: estimateMotion(scratch, current.pyramid, next.pyramid),
      };
      const denoised = this.#states.map((_, index) =>
        this.#filterChannel(scratch, index, current, past, future),
      );
      return packFrame(frame, current.channels, denoised, strength);
    });
    previous?.arena.release();
    return planes;
  }

  /** Frees the kernels' memory. The filter must not be used again. */
  release(): void {
    for (const arena of [this.#historyArena, this.#previous?.arena, this.#next?.arena]) arena?.release();
  }

  #filterChannel(
    allocator: Allocator,
    index: number,
    { channels, pyramid }: UnpackedFrame,
    past: Neighbor | undefined,
    future: Neighbor | undefined,
  ): FloatImage {
    const { subsampling, noiseTracker, history } = this.#states[index];
    const [image, guide] = [channels[index], pyramid[2]];
    const adjacent = past ?? future;
    const neighbor = adjacent && { image: adjacent.channels[index], field: adjacent.field };
    const { spectrum, levelGains } = noiseTracker.trackFrame(image, neighbor, guide);
    const output = allocateImage(allocator, image);
    withScratch((scratch) => {
      const noiseGains = allocateBlockMap(scratch, image);
      const gainTable = scratch.copy(levelGains).byteOffset;
      kernels.call.mapNoiseGains(
        guide.address,
        gainTable,
        noiseGains.address,
        subsampling.shiftX,
        subsampling.shiftY,
      );
      const context = {
        history,
        past: past && {
          image: warpImage(scratch, history.image, past.field, subsampling),
          variances: warpBlockMap(scratch, history.variances, past.field, subsampling),
        },
        future: future && warpImage(scratch, future.channels[index], future.field, subsampling),
      };
      denoiseChannel({ image, spectrum, noiseGains }, context, output);
    });
    return output;
  }
}
