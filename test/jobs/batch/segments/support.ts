import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { ffmpegPath, runFfmpeg } from '../../../io/support/clips.ts';
import { writeMockFfmpeg } from '../../../support/platform.ts';

/** What must be the same in a serial and a parallel output. Only a lossless one has the same `frameChecksums`. */
export async function describeOutput(path) {
  const listPackets = async (...options) => {
    const { stdout, log } = await runFfmpeg(['-copyts', '-i', path, ...options, '-f', 'framecrc', '-']);
    const lines = stdout.toString().split('\n');
    return { log, rows: lines.filter((line) => /^\d/.test(line)).map((line) => line.split(/, */)) };
  };
  const { log, rows } = await listPackets('-map', '0', '-c', 'copy');
  const decoded = await listPackets('-map', '0:v', '-fps_mode', 'passthrough');
  const videoPackets = rows.filter(([track]) => track === '0');
  return {
    // Tracks, tags, chapters and the duration.
    header: /Input #0.*?\n(.*?)\n(Output #0|Stream mapping)/s.exec(log)[1].replace(/\d+ kb\/s/g, ''),
    videoTimestamps: videoPackets.map(([, , pts]) => Number(pts)).sort((first, second) => first - second),
    otherPackets: rows.filter(([track]) => track !== '0').sort(([first], [second]) => first - second),
    frameChecksums: decoded.rows.map((row) => row[5]),
  };
}

/** How many encoders made the H.264 video at `path`. Each writes its settings into its first frame. */
export const countEncoders = (path) => readFileSync(path, 'latin1').split('x264 - core').length - 1;

/**
 * Writes an ffmpeg that logs each encoder, and runs the shell command `onSeek` in place of starting a segment's decoder
 * whose `-ss` matches `seekPattern`.
 */
export function writeSegmentFfmpeg(seekPattern, onSeek) {
  const path = writeMockFfmpeg(`
case $* in
  *pipe:0*libx264*) echo >> "$0.encoders" ;;
  *w=160*) ;;
  *"-ss "${seekPattern}*rawvideo*) ${onSeek} ;;
esac
exec "${ffmpegPath}" "$@"`);
  const logPath = `${path}.encoders`;
  return { path, getEncoderCount: () => (existsSync(logPath) ? readFileSync(logPath).length : 0) };
}

/** The records of the segments under `directory`, as paths relative to it. */
export const listSegmentRecords = (directory) =>
  readdirSync(directory, { recursive: true }).filter((name) => /segments.*[\\/]\d+\.json$/.test(name));
