/** ffmpeg's hardware decoding APIs, in the order in which `auto` tries them. */
export const hardwareDecoders = [
  'videotoolbox',
  'cuda',
  'd3d11va',
  'd3d12va',
  'dxva2',
  'vaapi',
  'vdpau',
  'vulkan',
] as const;

export const hwaccelNames = ['auto', ...hardwareDecoders] as const;

export type HardwareDecoder = (typeof hardwareDecoders)[number];

/** A hardware decoding API, or `auto` for the first one that works on this machine. */
export type Hwaccel = (typeof hwaccelNames)[number];
