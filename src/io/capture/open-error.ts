import { VideoError, type VideoErrorCode } from '../../support/video-error.ts';
import { installAdvice } from '../../ffmpeg/locate.ts';
import type { FfmpegLog } from '../../ffmpeg/log.ts';
import type { LiveInput } from './locate-source.ts';

const remedies: readonly (readonly [pattern: RegExp, code: VideoErrorCode, remedy: string])[] = [
  [/401 Unauthorized|403 Forbidden/, 'unreadable', 'Check the user name and password, or the headers.'],
  [/404 Not Found/, 'not-found', 'Check the path in the URL.'],
  // Windows gives only a number for the cause.
  [
    /Connection (to .* failed|refused)|No route to host|resolve hostname/,
    'unreadable',
    'Check the host and port.',
  ],
  [/Protocol not found|Unknown input format/, 'unreadable', installAdvice],
  [/matches no streams/, 'no-video', 'It sends no video.'],
  [
    /cannot (open audio device|set channel count)/,
    'unreadable',
    'Name a microphone that "arecord -L" lists, such as "plughw:1".',
  ],
  [/No such (file|device)|Invalid device index/, 'not-found', '"rxframes doctor" lists the cameras.'],
  [/resource busy|already in use/i, 'unreadable', 'Close the program that is using it.'],
  [/Permission denied|not authorized/, 'unreadable', 'Allow this user or terminal to use the camera.'],
];

/** The error for a source that delivered no frame. */
export async function createOpenError(input: LiveInput, log: FfmpegLog): Promise<VideoError> {
  const [, code = 'unreadable', remedy] = remedies.find(([pattern]) => pattern.test(log.text)) ?? [];
  const modes = remedy === undefined ? ((await input.listModes?.()) ?? []) : [];
  const advice = modes.length > 0 ? `Its modes are: ${modes.join('; ')}.` : (remedy ?? '');
  return new VideoError(code, `Cannot open ${input.name}: ${log.cause}. ${advice}`.trim(), { log: log.text });
}
