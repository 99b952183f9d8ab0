import { chromium } from 'playwright-core';
import { expect, onTestFinished } from 'vitest';
import { chromiumFlags } from './browsers.ts';
import { findProgram } from './prerequisites.ts';

/** Opens `url` for the running test. `problems` collects script errors and dialogs, `requests` every URL asked for. */
export async function openPage(url, flags = []) {
  const browser = await chromium.launch({
    executablePath: findProgram('chromium'),
    args: [...chromiumFlags, ...flags],
  });
  onTestFinished(() => browser.close());
  const page = await browser.newPage({ viewport: { width: 1200, height: 900 } });
  page.setDefaultTimeout(90_000);
  const [problems, requests] = [[], []];
  page.on('pageerror', (error) => problems.push(error.message));
  page.on('dialog', (dialog) => {
    problems.push(`dialog: ${dialog.message()}`);
    void dialog.dismiss();
  });
  page.on('request', (request) => requests.push(request.url()));
  await page.goto(url);
  return { page, problems, requests };
}

/** Narrows `page` to a phone's width, and expects no horizontal scrolling and no button too small for a finger. */
export async function expectPhoneLayout(page) {
  await page.setViewportSize({ width: 360, height: 740 });
  await page.waitForFunction(() => document.documentElement.scrollWidth === 360);
  const smallControls = await page.$$eval('button, select', (controls) =>
    controls
      .filter(
        (control) => control.checkVisibility() && Math.min(control.offsetWidth, control.offsetHeight) < 44,
      )
      .map(({ textContent }) => textContent),
  );
  expect(smallControls).toEqual([]);
}

/** Moves fingers over an element. Each path is a list of positions, in fractions of its width and height. */
export async function dragFingers(page, selector, paths) {
  await page.locator(selector).scrollIntoViewIfNeeded();
  const { x, y, width, height } = await page.locator(selector).boundingBox();
  const session = await page.context().newCDPSession(page);
  for (const step of paths[0].keys()) {
    const touchPoints = paths.map((path, id) => ({
      id,
      x: x + path[step][0] * width,
      y: y + path[step][1] * height,
    }));
    await session.send('Input.dispatchTouchEvent', { type: step ? 'touchMove' : 'touchStart', touchPoints });
  }
  await session.send('Input.dispatchTouchEvent', { type: 'touchEnd', touchPoints: [] });
}

/** Doubles the distance between two fingers. */
export function pinchOpen(page, selector) {
  const createPath = (sign) => [0.2, 0.3, 0.4].map((offset) => [0.5 + sign * offset, 0.5]);
  return dragFingers(page, selector, [createPath(-1), createPath(1)]);
}
