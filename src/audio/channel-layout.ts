/** Fits ffmpeg's channel layouts to those that an audio encoder writes and players read. */
import type { TrackHeader } from '../ffmpeg/input/header.ts';

/** How a track's channels reach an encoder. */
interface ChannelPlan {
  /** Absent if the encoder takes any layout. */
  readonly layout?: string;
  readonly filters: readonly string[];
  /** What is lost, if anything is. It precedes the track's name in a warning. */
  readonly loss?: string;
}

const channelCountsByName: Partial<Record<string, number>> = {
  mono: 1,
  quad: 4,
  hexagonal: 6,
  octagonal: 8,
  cube: 8,
  hexadecagonal: 16,
};

/** The channels in a layout such as `stereo`, `5.1(side)`, `7.1.4`, `ambisonic 1` or `12 channels`. */
export function getChannelCount({ audio }: Pick<TrackHeader, 'audio'>): number {
  const [name, order] = (audio?.layout ?? 'stereo').split(/[ (]/);
  if (name === 'ambisonic') return (parseInt(order) + 1) ** 2;
  if (!/^\d/.test(name)) return channelCountsByName[name] ?? 2;
  return name.split('.').reduce((count, part) => count + Number(part), 0);
}

/** By channel count, from 1. Opus rejects side speakers in 5.1, and AAC stores them in a way that few players read. */
const standardLayouts = ['mono', 'stereo', '3.0', 'quad', '5.0', '5.1', '6.1', '7.1'];

export function planChannels(track: TrackHeader, encoder: string): ChannelPlan {
  if (/^(pcm_|flac$|alac$)/.test(encoder)) return { filters: [] };
  const source = track.audio?.layout ?? 'stereo';
  const count = getChannelCount(track);
  const maxCount = encoder === 'ac3' ? 6 : standardLayouts.length;
  if (count > standardLayouts.length && !/^\d+\.\d/.test(source)) {
    // Channels without speaker positions have no downmix matrix.
    return { ...selectChannels('stereo', 2), loss: `only the first two of the ${count} channels of` };
  }
  // ffmpeg guesses 2.1 for any three channels, and an encoder removes all but the bass from an LFE channel.
  if (count === 3) return selectChannels('3.0', count);
  if (count === 4)
    return selectChannels(source.startsWith('quad') || /opus|vorbis/.test(encoder) ? 'quad' : '4.0', count);
  const standard = standardLayouts.at(count - 1) ?? '';
  const isStandard = count <= 2 || source.split('(')[0] === standard || source.includes(' channels');
  if (isStandard && count <= maxCount) return remixChannels(standard);
  const layout = standardLayouts[Math.min(count, maxCount - 1)];
  return { ...remixChannels(layout), loss: `a ${layout} remix of the ${count} channels (${source}) of` };
}

/** Takes the first `count` channels in their order, without mixing. */
function selectChannels(layout: string, count: number): ChannelPlan {
  const indices = Array.from({ length: count }, (_, index) => index);
  return { layout, filters: [`channelmap=map=${indices.join('|')}:channel_layout=${layout}`] };
}

function remixChannels(layout: string): ChannelPlan {
  return { layout, filters: [`aformat=channel_layouts=${layout}`] };
}
