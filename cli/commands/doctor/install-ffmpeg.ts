// ffmpeg-static's own script cannot do this: package managers block it, and remove the package if it fails.
import { createWriteStream } from 'node:fs';
import { mkdir, mkdtempDisposable, rename } from 'node:fs/promises';
import { setGlobalProxyFromEnv } from 'node:http';
import { basename, dirname, join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { createGunzip } from 'node:zlib';
import { findFfmpeg } from 'rxframes';
import { findStaticFfmpeg, getDownloadPath } from '../../../src/ffmpeg/locate.ts';
import { describeFailure } from '../../../jobs/failure.ts';
import { maskUrlSecrets } from '../../../src/support/quote-name.ts';

const defaultBinariesUrl = 'https://github.com/eugeneware/ffmpeg-static/releases/download';

/** The release of binaries that ffmpeg-static 5.3 downloads. */
const releaseTag = 'b6.1.1';

/** Downloads ffmpeg-static's binary to the user's cache directory, unless it is installed already. */
export async function installFfmpeg(): Promise<void> {
  if (findStaticFfmpeg()) return;
  const path = getDownloadPath(process.env);
  if (!path) throw new Error('Cannot install ffmpeg without a cache directory. Set HOME or XDG_CACHE_HOME.');
  const binariesUrl = process.env.FFMPEG_BINARIES_URL || defaultBinariesUrl;
  const url = `${binariesUrl}/${releaseTag}/ffmpeg-${process.platform}-${process.arch}.gz`;
  console.error(`Downloading ${maskUrlSecrets(url)}`);
  try {
    await downloadFfmpeg(url, path);
  } catch (error) {
    // fetch() reports every failure as "fetch failed", with the reason as its cause.
    const reason = describeFailure((error as Error).cause ?? error).replace(/\.$/, '');
    throw new Error(
      `Cannot install ffmpeg: ${maskUrlSecrets(reason)}. Try again, set FFMPEG_BINARIES_URL to a mirror, or install it with apt, brew or winget.`,
      { cause: error },
    );
  }
}

/** `path` appears only when the download is complete, has passed gzip's checksum, and has run. */
async function downloadFfmpeg(url: string, path: string): Promise<void> {
  setGlobalProxyFromEnv();
  const response = await fetch(url);
  if (!response.ok || !response.body) throw new Error(`the server answered with status ${response.status}`);
  await mkdir(dirname(path), { recursive: true });
  await using temporaryDirectory = await mkdtempDisposable(`${path}-`);
  const temporaryPath = join(temporaryDirectory.path, basename(path));
  await pipeline(response.body, createGunzip(), createWriteStream(temporaryPath, { mode: 0o755 }));
  await findFfmpeg({ ffmpegPath: temporaryPath });
  await rename(temporaryPath, path);
}
