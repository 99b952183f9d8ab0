// The JSON lines of `track --box`. Raise the version when a field changes its meaning or goes away.
import type { Region } from '../image/region.ts';

const version = 1;

/** The tracked objects of one frame. */
export interface ObjectRecord {
  readonly index: number;
  readonly time: number;
  readonly objects: readonly {
    readonly id: number;
    readonly state: string;
    readonly box: Region;
    readonly confidence: number;
    readonly uncertainty: number;
  }[];
}

/** Formats one frame's record as a line of JSON, including the newline. The objects' numbers have two decimals. */
export function formatObjectLine({ index, time, objects }: ObjectRecord): string {
  const round = (value: number): number => Math.round(100 * value) / 100;
  const rounded = objects.map(({ id, state, box, confidence, uncertainty }) => ({
    id,
    state,
    box: { left: round(box.left), top: round(box.top), width: round(box.width), height: round(box.height) },
    confidence: round(confidence),
    uncertainty: round(uncertainty),
  }));
  return `${JSON.stringify({ index, time, objects: rounded, version })}\n`;
}
