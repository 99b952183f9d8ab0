import { getChannelDescriptor, readLine } from './channel';
import { ChannelMixer } from './channel-mixer';

/**
 * Converts row groups from a source to a target of the same size. Chroma is upsampled by repetition and downsampled by
 * averaging.
 */
export function convertRows(start: i32, end: i32, thread: i32, address: usize): void {
  const mixer = changetype<ChannelMixer>(address);
  const lines = mixer.prepareThreadLines(thread);
  const lineBytes = mixer.lineBytes;
  const readsAlpha = mixer.targetCount == 4 && mixer.getWeight(3, 0) != 0;
  for (let row = start << mixer.shiftY; row < end << mixer.shiftY; row++) {
    // With an odd height, the last row is duplicated to complete its pair.
    const y = min(row, mixer.height - 1);
    const groupRow = row & mixer.shiftY;
    mixer.readColors(lines, y, 0);
    if (readsAlpha)
      readLine(lines + 3 * lineBytes, getChannelDescriptor(mixer.sources, 3), y, 0, mixer.width);
    for (let target = 0; target < mixer.targetCount; target++) {
      const accumulate = (groupRow & getChannelDescriptor(mixer.targets, target).shiftY) != 0;
      mixer.mixChannel(lines + (4 + target) * lineBytes, lines, target, accumulate);
    }
    mixer.writeTargetLines(lines, y, groupRow);
  }
}
