import { findFfmpeg, listCameras, threadCount, type Ffmpeg } from 'rxframes';
import { printWarning } from '../../support/terminal.ts';
import { installFfmpeg } from './install-ffmpeg.ts';

/** Each capability, with the ffmpeg components of which any one provides it. */
const capabilities: Record<'decoders' | 'encoders' | 'filters', Record<string, readonly string[]>> = {
  decoders: {
    'H.264': ['h264'],
    'H.265': ['hevc'],
    VP9: ['vp9'],
    AV1: ['libdav1d', 'libaom-av1'],
    ProRes: ['prores'],
    PNG: ['png'],
    JPEG: ['mjpeg'],
  },
  encoders: {
    'H.264': ['libx264'],
    'H.265': ['libx265'],
    VP9: ['libvpx-vp9'],
    AV1: ['libsvtav1', 'libaom-av1'],
    ProRes: ['prores_ks'],
    FFV1: ['ffv1'],
    GIF: ['gif'],
    AAC: ['aac'],
    Opus: ['libopus'],
  },
  filters: { deinterlacing: ['bwdif', 'yadif'] },
};

export async function run({ install }: { readonly install?: boolean }): Promise<void> {
  if (install) await installFfmpeg();
  printRow('Node', `${process.version} on ${process.platform} ${process.arch}, ${threadCount()} threads`);
  const ffmpeg = await findFfmpeg({ onWarning: printWarning });
  printRow('ffmpeg', ffmpeg.version);
  printRow('Path', ffmpeg.path);
  printRow('Found by', ffmpeg.origin);
  printRow('Reads', describeCapabilities(ffmpeg, 'decoders'));
  printRow('Writes', describeCapabilities(ffmpeg, 'encoders'));
  printRow('Filters', describeCapabilities(ffmpeg, 'filters'));
  const cameras = await listCameras({ onWarning: printWarning });
  const lines = cameras.length > 0 ? cameras.map(({ index, name }) => `${index}  ${name}`) : ['none'];
  lines.forEach((line, lineIndex) => printRow(lineIndex === 0 ? 'Cameras' : '', line));
}

function describeCapabilities(ffmpeg: Ffmpeg, kind: keyof typeof capabilities): string {
  const names = Object.keys(capabilities[kind]);
  const present = names.filter((name) =>
    capabilities[kind][name].some((component) => ffmpeg[kind].includes(component)),
  );
  const missing = names.filter((name) => !present.includes(name));
  return (present.join(', ') || 'none') + (missing.length > 0 ? ` (missing: ${missing.join(', ')})` : '');
}

function printRow(label: string, text: string): void {
  console.log(`${label.padEnd(10)}${text}`);
}
