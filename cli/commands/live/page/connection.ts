/** The page's requests. Each has a timeout, and the results of all but the preview become actions. */
import type { Store } from '../../../../jobs/pages/store.ts';
import type { StatusResponse } from '../routes.ts';
import type { LivePageAction, LivePageState } from './state.ts';

type LiveStore = Store<LivePageState, LivePageAction>;

/** The command sends its status four times a second, unless it hangs. */
const timeoutMs = 3000;
const retryDelayMs = 1000;

const sleep = (milliseconds: number) => new Promise((resolve) => setTimeout(resolve, milliseconds));

/** Fetches a route with the access token from the page's own URL. */
function sendRequest(route: string, options?: RequestInit): Promise<Response> {
  return fetch(route + location.search, { signal: AbortSignal.timeout(timeoutMs), ...options });
}

/**
 * Subscribes to the status, and again after each failure. It is pushed, because a poll would miss the last one, which
 * has the reason for the command's exit.
 */
export async function watchStatus({ getState, dispatch }: LiveStore): Promise<void> {
  let events: EventSource | undefined;
  while (getState().kind !== 'replaced') {
    // An EventSource does not tell why it failed, but this request does.
    const action = await requestStatus();
    dispatch(action);
    if (action.type === 'statusReceived') {
      // A silent stream stays open until now, in case the command resumes only to exit.
      events?.close();
      events = new EventSource(`events${location.search}`);
      if ((await receiveEvents(events, dispatch)) === 'timedOut') dispatch({ type: 'timedOut' });
    }
    await sleep(retryDelayMs);
  }
}

async function requestStatus(): Promise<LivePageAction> {
  try {
    const response = await sendRequest('status');
    if (response.status === 403) return { type: 'accessDenied' };
    return { type: 'statusReceived', status: (await response.json()) as StatusResponse };
  } catch (error) {
    return { type: (error as Error).name === 'TimeoutError' ? 'timedOut' : 'connectionFailed' };
  }
}

function receiveEvents(events: EventSource, dispatch: LiveStore['dispatch']): Promise<'timedOut' | 'closed'> {
  return new Promise((resolve) => {
    const startTimer = () => setTimeout(resolve, timeoutMs, 'timedOut');
    let timer = startTimer();
    events.onmessage = ({ data }: MessageEvent<string>) => {
      clearTimeout(timer);
      timer = startTimer();
      dispatch({ type: 'statusReceived', status: JSON.parse(data) as StatusResponse });
    };
    events.onerror = () => {
      events.close();
      dispatch({ type: 'connectionFailed' });
      resolve('closed');
    };
  });
}

/** Requests each preview message when the previous one has been drawn. */
export async function watchPreview(
  { getState }: LiveStore,
  onMessage: (message: ArrayBuffer) => void,
): Promise<void> {
  for (let { kind } = getState(); kind !== 'finished' && kind !== 'replaced'; { kind } = getState()) {
    // The command replies at its next frame, so a failure here says nothing that the status does not. A slow network
    // may need many seconds for one message.
    const message = await sendRequest('picture', { signal: AbortSignal.timeout(10 * timeoutMs) })
      .then((response) => (response.ok ? response.arrayBuffer() : null))
      .catch(() => null);
    if (message) onMessage(message);
    // Animation frames do not fire in a hidden tab, which therefore requests no frames.
    await (message ? new Promise(requestAnimationFrame) : sleep(retryDelayMs));
  }
}

/** Posts the pending settings, one request at a time, so that the last value is also the last to arrive. */
export function postPendingSettings({ subscribe, dispatch }: LiveStore): void {
  let isPosting = false;
  subscribe((state) => {
    if (isPosting || state.kind !== 'running' || Object.keys(state.pendingSettings).length === 0) return;
    isPosting = true;
    const settings = state.pendingSettings;
    void sendRequest('settings', { method: 'POST', body: JSON.stringify(settings) })
      .catch(() => null)
      .then((response) => {
        isPosting = false;
        dispatch({ type: response?.ok ? 'settingsAccepted' : 'settingsRejected', settings });
      });
  });
}
