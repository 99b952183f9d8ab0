/** The live page's state, its reducer, and the texts that follow from it. */
import type { RunOutcome } from '../pipeline-monitor.ts';
import type { StatusResponse } from '../routes.ts';

export type SettingChanges = Partial<Record<'strength' | 'smoothing', number>>;

export type LivePageState =
  | { readonly kind: 'connecting' }
  /** `pendingSettings` are slider values that the command has not confirmed. */
  | { readonly kind: 'running'; readonly status: StatusResponse; readonly pendingSettings: SettingChanges }
  | { readonly kind: 'unresponsive' }
  /** The connection closed without a final status, as after SIGKILL. */
  | { readonly kind: 'disconnected' }
  | { readonly kind: 'finished'; readonly outcome: RunOutcome }
  /** Another run, with another token, serves the port. `outcome` is that of the run that this page showed. */
  | { readonly kind: 'replaced'; readonly outcome: RunOutcome | null };

export type LivePageAction =
  | { readonly type: 'statusReceived'; readonly status: StatusResponse }
  | { readonly type: 'timedOut' | 'connectionFailed' | 'accessDenied' }
  | {
      readonly type: 'settingsChanged' | 'settingsAccepted' | 'settingsRejected';
      readonly settings: SettingChanges;
    };

export function reduceLivePage(state: LivePageState, action: LivePageAction): LivePageState {
  if (state.kind === 'replaced') return state;
  if (action.type === 'accessDenied')
    return { kind: 'replaced', outcome: state.kind === 'finished' ? state.outcome : null };
  if (state.kind === 'finished') return state;
  switch (action.type) {
    case 'timedOut':
      return { kind: 'unresponsive' };
    case 'connectionFailed':
      return { kind: 'disconnected' };
    case 'statusReceived': {
      const { status } = action;
      if (status.outcome) return { kind: 'finished', outcome: status.outcome };
      return {
        kind: 'running',
        status,
        pendingSettings: state.kind === 'running' ? state.pendingSettings : {},
      };
    }
    case 'settingsChanged':
      if (state.kind !== 'running') return state;
      return { ...state, pendingSettings: { ...state.pendingSettings, ...action.settings } };
    case 'settingsAccepted':
    case 'settingsRejected': {
      if (state.kind !== 'running' || !state.status.settings) return state;
      // A slider that has moved again since the request stays pending.
      const stillPending = Object.entries(state.pendingSettings).filter(
        ([name, value]) => action.settings[name as keyof SettingChanges] !== value,
      );
      const settings = {
        ...state.status.settings,
        ...(action.type === 'settingsAccepted' && action.settings),
      };
      return {
        ...state,
        status: { ...state.status, settings },
        pendingSettings: Object.fromEntries(stillPending),
      };
    }
  }
}

interface SourceDescription {
  readonly label: string;
  readonly message?: string;
  readonly isError?: boolean;
}

/** The word that stands under "Source", and the sentence that explains it. */
export function describeSource(state: LivePageState): SourceDescription {
  switch (state.kind) {
    case 'connecting':
      return { label: 'connecting' };
    case 'running':
      return describeStatus(state.status);
    case 'unresponsive':
      return { label: 'no response', message: 'rxframes live does not respond.', isError: true };
    case 'disconnected':
      return {
        label: 'stopped',
        message: 'The connection to rxframes live is lost. Check its terminal.',
        isError: true,
      };
    case 'finished':
      return describeOutcome(state.outcome);
    case 'replaced': {
      const failure =
        state.outcome?.kind === 'failed' ? ` The previous run failed: ${state.outcome.reason}` : '';
      const message = `rxframes live was restarted. Open the new URL that it printed.${failure}`;
      return { label: 'stopped', message, isError: true };
    }
  }
}

function describeStatus({ state, problem, latency }: StatusResponse): SourceDescription {
  if (problem !== null) return { label: state, message: problem, isError: true };
  if (state === 'idle' || state === 'ended') return { label: 'finishing' };
  return { label: state === 'live' && latency === null ? 'waiting for a frame' : state };
}

function describeOutcome(outcome: RunOutcome): SourceDescription {
  if (outcome.kind === 'failed') return { label: 'failed', message: outcome.reason, isError: true };
  const message = outcome.kind === 'ended' ? 'The source has ended.' : 'rxframes live was stopped.';
  return { label: outcome.kind, message };
}
