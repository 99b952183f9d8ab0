import type { IncomingMessage, ServerResponse } from 'node:http';
import { json } from 'node:stream/consumers';
import { concat, filter, map, takeUntil, timer, type Observable } from 'rxjs';
import { page } from './generated/page.ts';
import { renderPage } from '../../../jobs/pages/render-page.ts';
import type { PipelineMonitor, PipelineMetrics, RunOutcome } from './pipeline-monitor.ts';
import type { EffectControls } from './pipeline.ts';
import type { PreviewEncoder } from './preview.ts';

/** What the page shows and changes. */
export interface PageContent {
  readonly title: string;
  readonly monitor: PipelineMonitor;
  readonly preview: PreviewEncoder;
  readonly controls: EffectControls | null;
}

/** The response body of `GET /status`, and the data of each server-sent event of `GET /events`. */
export interface StatusResponse extends PipelineMetrics {
  readonly settings: { readonly strength: number; readonly smoothing: number | null } | null;
  /** Null but in the last event. */
  readonly outcome: RunOutcome | null;
}

type RouteHandler = (request: IncomingMessage, response: ServerResponse) => void;

const statusIntervalMs = 250;
const maxSettingsBytes = 1024;
const commonHeaders = {
  'Cache-Control': 'no-store',
  'Content-Security-Policy':
    "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:; connect-src 'self'; frame-ancestors 'none'",
  'Cross-Origin-Resource-Policy': 'same-origin',
  'Referrer-Policy': 'same-origin',
  'X-Content-Type-Options': 'nosniff',
};

/** Returns the route handlers, keyed by method and path. `outcome` replays how the command has ended. */
export function createRoutes(
  { title, monitor, preview, controls }: PageContent,
  outcome: Observable<RunOutcome>,
): ReadonlyMap<string, RouteHandler> {
  const html = renderPage(page, title);
  const serializeStatus = (finalOutcome: RunOutcome | null = null): string => {
    const settings = controls && { strength: controls.strength.value, smoothing: controls.smoothing.value };
    return JSON.stringify({
      ...monitor.getMetrics(),
      settings,
      outcome: finalOutcome,
    } satisfies StatusResponse);
  };
  const handleEventsRequest: RouteHandler = (_, response) => {
    response.writeHead(200, { ...commonHeaders, 'Content-Type': 'text/event-stream', Connection: 'close' });
    // Nothing is queued for a client that does not read.
    const ticks = timer(0, statusIntervalMs).pipe(
      filter(() => !response.writableNeedDrain),
      map(() => null),
      takeUntil(outcome),
    );
    const subscription = concat(ticks, outcome).subscribe({
      next: (finalOutcome) => response.write(`data: ${serializeStatus(finalOutcome)}\n\n`),
      complete: () => response.end(),
    });
    response.on('close', () => subscription.unsubscribe());
  };
  const handlePreviewRequest: RouteHandler = (_, response) => {
    const cancel = preview.requestFrame((message) =>
      sendResponse(response, 200, message, 'application/octet-stream'),
    );
    response.on('close', cancel);
  };
  const handleSettingsRequest: RouteHandler = (request, response) => {
    void updateSettings(request, controls).then((result) => sendResponse(response, ...result));
  };
  return new Map<string, RouteHandler>([
    ['GET /', (_, response) => sendResponse(response, 200, html, 'text/html; charset=utf-8')],
    ['GET /status', (_, response) => sendResponse(response, 200, serializeStatus(), 'application/json')],
    ['GET /events', handleEventsRequest],
    ['GET /picture', handlePreviewRequest],
    ['POST /settings', handleSettingsRequest],
  ]);
}

export function sendResponse(
  response: ServerResponse,
  statusCode: number,
  body: string | Buffer,
  contentType = 'text/plain',
): void {
  response.writeHead(statusCode, { ...commonHeaders, 'Content-Type': contentType }).end(body);
}

/** Resolves to the response's status code and body. */
async function updateSettings(
  request: IncomingMessage,
  controls: EffectControls | null,
): Promise<[number, string]> {
  if (!controls) return [409, 'There are no effects to adjust.'];
  const isWithinSizeLimit = Number(request.headers['content-length']) <= maxSettingsBytes;
  const body: unknown = isWithinSizeLimit ? await json(request).catch(() => null) : null;
  const { strength, smoothing } = Object(body) as Record<string, unknown>;
  // A value that an operator rejects would terminate the pipeline.
  if (
    !isOptionalInRange(1, strength) ||
    !isOptionalInRange(3600, smoothing) ||
    (strength ?? smoothing) === undefined
  ) {
    return [400, 'Expected JSON with a strength from 0 to 1, or a smoothing from 0 to 3600.'];
  }
  if (strength !== undefined) controls.strength.next(strength);
  if (smoothing !== undefined) controls.smoothing.next(smoothing);
  return [204, ''];
}

function isOptionalInRange(max: number, value: unknown): value is number | undefined {
  return value === undefined || (typeof value === 'number' && value >= 0 && value <= max);
}
