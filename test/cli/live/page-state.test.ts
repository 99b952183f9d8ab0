import { describe, expect, it } from 'vitest';
import { describeSource, reduceLivePage } from '../../../cli/commands/live/page/state.ts';

const receiveStatus = (changes = {}) => ({
  type: 'statusReceived',
  status: {
    state: 'live',
    problem: null,
    latency: 5,
    settings: { strength: 1, smoothing: null },
    outcome: null,
    ...changes,
  },
});
const reduceAll = (...actions) => actions.reduce(reduceLivePage, { kind: 'connecting' });
const [timedOut, connectionFailed, accessDenied] = ['timedOut', 'connectionFailed', 'accessDenied'].map(
  (type) => ({ type }),
);
const failed = receiveStatus({ outcome: { kind: 'failed', reason: 'The disk is full.' } });

describe("the live page's state", () => {
  it.each([
    ['live', undefined, []],
    ['waiting for a frame', undefined, [receiveStatus({ latency: null })]],
    ['reconnecting', /^Timeout/, [receiveStatus({ state: 'reconnecting', problem: 'Timeout.' })]],
    ['finishing', undefined, [receiveStatus({ state: 'ended' })]],
    ['no response', /does not respond/, [timedOut]],
    ['live', undefined, [timedOut, receiveStatus()]],
    ['stopped', /connection .* is lost/, [connectionFailed]],
    ['ended', /has ended/, [receiveStatus({ outcome: { kind: 'ended' } }), connectionFailed]],
    ['failed', /^The disk is full/, [failed, connectionFailed, timedOut]],
    ['stopped', /new URL that it printed\.$/, [connectionFailed, accessDenied, connectionFailed]],
    ['stopped', /new URL.*The disk is full/, [failed, connectionFailed, accessDenied, accessDenied]],
  ])('is described as %s, with the message %s', (label, message, actions) => {
    const description = describeSource(reduceAll(receiveStatus(), ...actions));
    expect([description.label, description.message]).toEqual([
      label,
      message && expect.stringMatching(message),
    ]);
  });

  const createSettingsAction = (type, strength) => ({ type, settings: { strength } });

  it("keeps a slider's value through older statuses, until its own request is answered", () => {
    const state = reduceAll(
      receiveStatus(),
      createSettingsAction('settingsChanged', 0.5),
      createSettingsAction('settingsChanged', 0.2),
      receiveStatus(),
      createSettingsAction('settingsAccepted', 0.5),
    );
    expect(state.pendingSettings).toEqual({ strength: 0.2 });
    const accepted = reduceLivePage(state, createSettingsAction('settingsAccepted', 0.2));
    expect([accepted.pendingSettings, accepted.status.settings.strength]).toEqual([{}, 0.2]);
    const rejected = reduceLivePage(state, createSettingsAction('settingsRejected', 0.2));
    expect([rejected.pendingSettings, rejected.status.settings.strength]).toEqual([{}, 0.5]);
  });
});
