import type { FrameSource } from '../../src/timing/provenance.ts';
import { VideoError, type VideoErrorCode } from '../../src/support/video-error.ts';

const errorsByDomName: Partial<Record<string, readonly [VideoErrorCode, string]>> = {
  NotAllowedError: [
    'permission-denied',
    "The camera may not be used. Allow it in the browser's settings for this site.",
  ],
  SecurityError: ['permission-denied', 'This page may not use a camera. In an iframe, add allow="camera".'],
  NotFoundError: ['not-found', 'No camera, or no microphone, was found. Connect one.'],
  OverconstrainedError: [
    'not-found',
    'No camera meets the constraints. Ask for ideal values, not exact ones.',
  ],
  NotReadableError: ['unreadable', 'The camera cannot be started. Close any other program that uses it.'],
};

/** Calls `getUserMedia`, and maps its DOM exceptions to errors with a code and a remedy. */
export async function openCamera(constraints: MediaStreamConstraints): Promise<MediaStream> {
  if (!('mediaDevices' in navigator)) {
    const message = 'Cameras are open only to a page on HTTPS or localhost, and not to its workers.';
    throw new VideoError('permission-denied', message);
  }
  return navigator.mediaDevices.getUserMedia(constraints).catch((cause: unknown) => {
    const { name, message } = cause as Error;
    const [code, explanation] = errorsByDomName[name] ?? [
      'unreadable',
      `The camera cannot be opened: ${message}`,
    ];
    throw new VideoError(code, explanation, { cause });
  });
}

/** The audio tracks of the camera behind `source`. */
export function getMicrophoneTracks(source: FrameSource | undefined): MediaStreamTrack[] {
  return (
    (source as { currentStream?: () => MediaStream | undefined } | undefined)
      ?.currentStream?.()
      ?.getAudioTracks() ?? []
  );
}
