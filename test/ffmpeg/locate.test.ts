import { mkdirSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { findFfmpeg } from 'rxframes';
import { describe, expect, it } from 'vitest';
import { locateFfmpeg } from '../../src/ffmpeg/locate.ts';
import { createSuiteDirectory } from '../support/temporary-directory.ts';
import { expectFailure, quietOptions, readAllFrames } from '../io/support/clips.ts';

const directory = createSuiteDirectory();

function createExecutable(location, mode = 0o755) {
  const path = join(directory, location, process.platform === 'win32' ? 'ffmpeg.exe' : 'ffmpeg');
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, '#!/bin/sh\n', { mode });
  return path;
}

const searchOrder = [
  'option',
  'FFMPEG_PATH',
  'FFMPEG_BIN',
  'ffmpeg-static',
  'PATH',
  '@ffmpeg-installer/ffmpeg',
];

function locateAmong(paths) {
  const environment = { ...paths, PATH: paths.PATH && dirname(paths.PATH) };
  return locateFfmpeg(paths.option, { environment, getPackagedPath: (name) => paths[name] });
}

describe('locateFfmpeg', () => {
  it.each(searchOrder)('prefers %s to every later location', (origin) => {
    const paths = Object.fromEntries(
      searchOrder
        .slice(searchOrder.indexOf(origin))
        .map((location) => [location, createExecutable(location)]),
    );
    expect(locateAmong(paths)).toEqual({ origin, path: paths[origin] });
  });

  it('skips an ffmpeg-static whose download failed', () => {
    expect(
      locateAmong({ 'ffmpeg-static': join(directory, 'absent'), PATH: createExecutable('PATH') }).origin,
    ).toBe('PATH');
  });

  it.runIf(process.platform !== 'win32')('sets the execute bit that a blocked install script did not', () => {
    const { path } = locateAmong({ '@ffmpeg-installer/ffmpeg': createExecutable('blocked', 0o644) });
    expect(statSync(path).mode & 0o100).toBe(0o100);
  });

  it('does not fall back from an explicit path, and gives installation advice when there is none', () => {
    expect(() =>
      locateAmong({ FFMPEG_PATH: join(directory, 'absent'), PATH: createExecutable('PATH') }),
    ).toThrow(/FFMPEG_PATH names .*absent/);
    expect(() => locateAmong({})).toThrow(/not found. Install .* or set FFMPEG_PATH/);
  });
});

describe('findFfmpeg', () => {
  it('reports the version and capabilities', async () => {
    const ffmpeg = await findFfmpeg(quietOptions);
    expect(ffmpeg.version).toMatch(/\d/);
    expect(ffmpeg.encoders).toEqual(expect.arrayContaining(['png', 'aac']));
    expect(ffmpeg.decoders).toContain('hevc');
    expect(ffmpeg.filters).toEqual(expect.arrayContaining(['scale', 'bwdif']));
    expect(ffmpeg.devices).toContain('lavfi');
  });

  it('rejects a program that is not ffmpeg', async () => {
    const ffmpegPath = process.execPath;
    await expectFailure(findFfmpeg({ ffmpegPath }), 'ffmpeg-not-found', /does not answer as ffmpeg does/);
    await expectFailure(
      readAllFrames(createExecutable('any'), { ffmpegPath }),
      'ffmpeg-not-found',
      /does not answer as ffmpeg does/,
    );
  });
});
