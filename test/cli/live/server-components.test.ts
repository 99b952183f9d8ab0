import { hostname } from 'node:os';
import { solidFrame } from 'rxframes/testing';
import { Subject } from 'rxjs';
import { describe, expect, it, vi } from 'vitest';
import { isRequestAllowed } from '../../../cli/commands/live/access.ts';
import { PipelineMonitor } from '../../../cli/commands/live/pipeline-monitor.ts';
import { PreviewEncoder } from '../../../cli/commands/live/preview.ts';

describe('access to the page', () => {
  it.each([
    [{ host: '127.0.0.1:8420', origin: 'http://127.0.0.1:8420' }, '127.0.0.1', true],
    [{ host: 'localhost:9000' }, '127.0.0.1', true],
    [{ host: '[::1]:8420' }, '::1', true],
    [{ host: 'localhost', 'sec-fetch-site': 'cross-site', 'sec-fetch-dest': 'document' }, '127.0.0.1', true],
    [{ host: '192.0.2.7:8420' }, '0.0.0.0', true],
    [{ host: `${hostname()}:8420` }, '0.0.0.0', true],
    [{}, '127.0.0.1', false],
    [{ host: '192.0.2.7:8420' }, '127.0.0.1', false],
    [{ host: '127.0.0.1.elsewhere.test' }, '127.0.0.1', false],
    [{ host: 'elsewhere.test', origin: 'http://elsewhere.test' }, '0.0.0.0', false],
    [{ host: 'localhost:8420', origin: 'http://localhost:3000' }, '127.0.0.1', false],
    [{ host: 'localhost:8420', origin: 'null' }, '127.0.0.1', false],
    [{ host: 'localhost', 'sec-fetch-site': 'cross-site', 'sec-fetch-dest': 'image' }, '127.0.0.1', false],
  ])('with %j on %s is %s', (headers, servedHost, expected) => {
    expect(isRequestAllowed(headers, servedHost)).toBe(expected);
  });
});

describe('PipelineMonitor', () => {
  it('measures recent frames only, and adds up the drops of a looping file', () => {
    const statuses = new Subject();
    let now = 0;
    const monitor = new PipelineMonitor(statuses, { isLooping: true, now: () => now });
    for (now = 0; now < 5000; now += 40) monitor.addFrame({ arrivedAt: now - (now < 1000 ? 500 : 6) });
    statuses.next({ state: 'live', dropped: 0 });
    statuses.next({ state: 'ended', dropped: 3 });
    statuses.next({ state: 'connecting', dropped: 0 });
    expect(monitor.getMetrics()).toMatchObject({ state: 'live', dropped: 3 });
    statuses.next({ state: 'live', dropped: 2 });
    expect(monitor.getMetrics()).toMatchObject({ state: 'live', rate: 25, latency: 6, dropped: 5 });
    now += 3000;
    expect(monitor.getMetrics()).toMatchObject({ rate: 0, latency: null });
  });

  it('reports the end of a file that does not loop, and no pose without recent frames', () => {
    const statuses = new Subject();
    let now = 0;
    const monitor = new PipelineMonitor(statuses, { now: () => now });
    statuses.next({ state: 'live', dropped: 0 });
    monitor.addFrame({ arrivedAt: 0, pose: [], state: 'tracking', inliers: 50 });
    statuses.next({ state: 'ended', dropped: 0 });
    expect(monitor.getMetrics()).toMatchObject({ state: 'ended', tracking: { inliers: 50 } });
    now += 3000;
    expect(monitor.getMetrics().tracking).toBeNull();
  });
});

describe('PreviewEncoder', () => {
  it('encodes one frame for all pending requests, and none for a cancelled request', () => {
    const renderOverlay = vi.fn((frame) => frame);
    const preview = new PreviewEncoder({ renderOverlay });
    const original = solidFrame([90, 90, 90], { width: 1283, height: 721, format: 'rgb24' });
    const frame = { ...original, original };
    preview.offerFrame(frame);
    const [first, second, cancelled] = [vi.fn(), vi.fn(), vi.fn()];
    [first, second].forEach((send) => preview.requestFrame(send));
    preview.requestFrame(cancelled)();
    preview.offerFrame(frame);
    preview.offerFrame(frame);
    expect([renderOverlay, first, second, cancelled].map(({ mock }) => mock.calls.length)).toEqual([
      1, 1, 1, 0,
    ]);
    const [message] = first.mock.lastCall;
    expect(message).toHaveLength(4 + message.readUInt32BE() + 3 * 640 * 360);
  });
});
