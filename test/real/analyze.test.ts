import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, expect, it } from 'vitest';
import { expectPhoneLayout, openPage, pinchOpen } from '../support/chromium.ts';
import { getSharedDataPath } from '../support/paths.ts';
import { runCli } from '../support/run-cli.ts';
import { createTemporaryDirectory } from '../support/temporary-directory.ts';

describe('the report of rxframes analyze', () => {
  it('works on its own in Chromium, and shows a name with markup as text', async () => {
    const directory = createTemporaryDirectory();
    const name = '<img src=x onerror=alert(1)><script>"&amp;.mp4';
    const report = join(directory, 'report.html');
    symlinkSync(getSharedDataPath('cuts/bikes.mp4'), join(directory, name));
    expect(await runCli(['analyze', join(directory, name), '--report', report])).toMatchObject({
      code: 0,
      stderr: '',
    });

    const { page, problems, requests } = await openPage(pathToFileURL(report).href);
    expect([await page.title(), await page.textContent('h1')]).toEqual([name, name]);
    expect(await page.textContent('#summary')).toMatch(/^250 frames · 5 cuts · .* flicker 0\.\d\d levels/);
    const thumbnailWidths = await page.$$eval('#shots img', (images) =>
      images.map((image) => image.naturalWidth),
    );
    expect(thumbnailWidths).toEqual(Array(6).fill(200));

    const readHistogramImage = () => page.$eval('#histogram canvas', (canvas) => canvas.toDataURL());
    const firstFrameHistogram = await readHistogramImage();
    await page.hover('#brightness .u-over');
    await expect.poll(() => page.textContent('#cursor'), { timeout: 10_000 }).toMatch(/^frame 12[45]$/);
    await expect.poll(readHistogramImage, { timeout: 10_000 }).not.toBe(firstFrameHistogram);
    expect(await page.textContent('#shots [aria-current=true]')).toBe('3.04 s, frames 76–136');

    await page.click('#shots button:nth-child(2)');
    await page.hover('#flicker .u-over');
    await expect.poll(() => page.textContent('#cursor'), { timeout: 10_000 }).toMatch(/^frame 5[23]$/);

    const readPosition = () => page.textContent('#position');
    const wholeRange = 'Showing 0.00–9.96 s';
    await page.getByRole('button', { name: 'Reset zoom' }).press('Enter');
    expect(await readPosition()).toContain(wholeRange);
    await page.keyboard.press('Tab');
    for (const key of ['Home', 'Shift+ArrowRight', 'ArrowRight', '+']) await page.keyboard.press(key);
    expect(await readPosition()).toBe('Showing 0.22–5.20 s · frame 11 at 0.44 s');
    const { mean, p99 } = await page.$eval('#data', (script) => JSON.parse(script.textContent));
    const values = `p99 ${p99[11]}, mean ${mean[11].toFixed(1)}`;
    expect(await page.getByRole('slider', { name: 'Luma' }).getAttribute('aria-valuetext')).toContain(values);
    expect((await page.locator('#brightness .legend span').allInnerTexts()).join(', ')).toContain(values);
    await page.keyboard.press('0');
    expect(await readPosition()).toContain(wholeRange);

    const { x, y, width } = await page.locator('#flicker .u-over').boundingBox();
    await page.mouse.move(x + width / 4, y + 20);
    await page.mouse.down();
    await page.mouse.move(x + width / 2, y + 20);
    await page.mouse.up();
    expect(await readPosition()).toMatch(/^Showing 2\.[45]\d–(4\.9|5\.0)\d s/);
    await page.dblclick('#flicker .u-over');
    expect(await readPosition()).toContain(wholeRange);

    await expectPhoneLayout(page);
    await pinchOpen(page, '#brightness .u-over');
    const [start, end] = (await readPosition()).match(/[\d.]+/g).map(Number);
    expect(end - start).toBeCloseTo(9.96 / 2, 1);

    expect(problems).toEqual([]);
    expect(requests.filter((url) => !url.startsWith('data:'))).toEqual([pathToFileURL(report).href]);
  });
});
