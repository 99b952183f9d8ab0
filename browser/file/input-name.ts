import { quoteName } from '../../src/support/quote-name.ts';
import { VideoError } from '../../src/support/video-error.ts';

/** The name of `input` for error messages. */
export function formatInputName(input: unknown): string {
  if (input instanceof File) return quoteName(input.name);
  const isUrl = (typeof input === 'string' || input instanceof URL) && !String(input).startsWith('data:');
  return isUrl ? quoteName(String(input)) : 'the input';
}

/** Calls `fetch`, and maps each failure to a `VideoError` with a remedy. */
export async function fetchInput(url: string | URL | Request, init?: RequestInit): Promise<Response> {
  const name = formatInputName(url instanceof Request ? url.url : url);
  const response = await fetch(url, init).catch((cause: unknown) => {
    if (init?.signal?.aborted) throw cause;
    const message = `Cannot fetch ${name}. Check the address, and that a server of another origin allows it by CORS.`;
    throw new VideoError('unreadable', message, { cause });
  });
  if (response.ok) return response;
  if (response.status === 404)
    throw new VideoError('not-found', `${name} does not exist. Check the address.`);
  throw new VideoError(
    'unreadable',
    `Cannot fetch ${name}: the server answered ${response.status}. Check the address.`,
  );
}
