import type * as Library from 'mediabunny';
import { RxFramesError } from '../../src/support/errors.ts';
import { VideoError } from '../../src/support/video-error.ts';

export type Mediabunny = typeof Library;

/** Only files need it, so it is an optional peer, and is downloaded when the first is opened. */
export async function loadMediabunny(): Promise<Mediabunny> {
  if (!('VideoDecoder' in globalThis)) {
    const message =
      'This page has no WebCodecs. Serve it over HTTPS or from localhost, in a current browser.';
    throw new VideoError('unsupported-codec', message);
  }
  // Within a try block, bundlers do not insist on finding it.
  try {
    return await import('mediabunny');
  } catch (cause) {
    const message =
      'Video files in a browser need mediabunny. Install it beside rxframes: npm install mediabunny';
    throw new RxFramesError('missing-package', message, { cause });
  }
}
