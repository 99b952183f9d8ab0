import { describe, expect, it } from 'vitest';
import { resolveCameraDescription } from '../../../jobs/track/camera.ts';
import { getFixturePath } from '../../support/paths.ts';

const calibration = getFixturePath('calibration', 'colmap-cameras.bin');

describe('resolveCameraDescription', () => {
  it('reads the chosen camera of a calibration file', async () => {
    expect(await resolveCameraDescription({ calibration, calibrationCamera: '6' })).toMatchObject({
      lens: 'fisheye',
    });
  });

  it('names the flag that selects one, and rejects it without a file', async () => {
    await expect(resolveCameraDescription({ calibration })).rejects.toThrow(
      /Choose one with --calibration-camera\./,
    );
    await expect(resolveCameraDescription({ calibrationCamera: 1 })).rejects.toThrow(/needs a --calibration/);
  });
});
