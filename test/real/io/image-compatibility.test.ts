import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { readImage, writeImage } from 'rxframes';
import { texturedFrame } from 'rxframes/testing';
import { beforeAll, describe, expect, it } from 'vitest';
import { requireTools } from '../../support/prerequisites.ts';
import { createSuiteDirectory } from '../../support/temporary-directory.ts';
import { expectClose, quietOptions } from '../../io/support/clips.ts';

const directory = createSuiteDirectory();
const runCommand = (command) =>
  execFileSync(command.split(' ')[0], command.split(' ').slice(1), { cwd: directory });
const formatProfileOption = (name) => `-profile /usr/share/color/icc/colord/${name}.icc`;
const readSamples = async (name) =>
  (await readImage(join(directory, name), { ...quietOptions, format: 'rgb24' })).planes[0].data;

beforeAll(() =>
  writeImage(
    join(directory, 'source.png'),
    texturedFrame({ width: 96, height: 64, format: 'rgb24' }),
    quietOptions,
  ),
);

describe('an image written by another program', () => {
  it.each([
    ['AdobeRGB1998', 'png'],
    ['ProPhotoRGB', 'tif'],
    ['ECI-RGBv2', 'webp'],
    ['Rec709', 'png'],
  ])('has the colours that Little CMS gives for %s in %s', async (name, extension) => {
    requireTools('convert', 'colour profiles');
    runCommand(
      `convert source.png ${formatProfileOption('sRGB')} ${formatProfileOption(name)} -define webp:lossless=true a.${extension}`,
    );
    runCommand(
      `convert a.${extension} -intent relative ${formatProfileOption('sRGB')} -depth 8 expected.rgb`,
    );
    expectClose(await readSamples(`a.${extension}`), readFileSync(join(directory, 'expected.rgb')), 2);
  });

  it.each([2, 5, 6, 7])('is oriented as by libheif, for orientation %i', async (orientation) => {
    requireTools('convert', 'exiftool', 'heif-enc', 'heif-convert');
    runCommand('convert source.png -quality 95 turned.jpg');
    runCommand(`exiftool -q -overwrite_original -Orientation#=${orientation} turned.jpg`);
    runCommand('heif-enc -q 90 turned.jpg -o a.heic');
    runCommand('heif-convert a.heic expected.png');
    runCommand('convert expected.png -depth 8 expected.rgb');
    const [actual, expected] = [await readSamples('a.heic'), readFileSync(join(directory, 'expected.rgb'))];
    // The two upsample chroma differently.
    expect(
      expected.reduce((sum, value, index) => sum + Math.abs(value - actual[index]), 0) / expected.length,
    ).toBeLessThan(6);
  });
});
