import type { Shot } from '../shots/shot.ts';
import { checkOptionNames } from '../support/options.ts';
import { formatClock } from './timecode.ts';

/** The shots as a JSON document: `{ version, shots }`. */
export function shotsToJson(shots: readonly Shot[]): string {
  return `${JSON.stringify({ version: 1, shots }, null, 2)}\n`;
}

const csvHeader = [
  'file',
  'shot',
  'startIndex',
  'endIndex',
  'startTime',
  'endTime',
  'posterTime',
  'transition',
  'transitionStartIndex',
  'transitionEndIndex',
];

/**
 * The shots as CSV (RFC 4180), with a header row. The first column holds `name`, the video's file name. A name that a
 * spreadsheet would read as a formula or a number gets a leading apostrophe.
 */
export function shotsToCsv(shots: readonly Shot[], options: { readonly name?: string } = {}): string {
  checkOptionNames('shotsToCsv', options, ['name']);
  const { name = '' } = options;
  const needsApostrophe = /^\s*[=+\-@＝＋－＠]|^[\t\r\n]|^[\d\s.,:/%e-]+$/i.test(name);
  const nameField = `"${needsApostrophe ? "'" : ''}${name.replaceAll('"', '""')}"`;
  const rows = shots.map(({ startIndex, endIndex, startTime, endTime, posterTime, transition }, index) => [
    ...[nameField, index + 1, startIndex, endIndex],
    ...[startTime, endTime, posterTime].map((time) => time.toFixed(6)),
    ...[transition?.type, transition?.startIndex, transition?.endIndex],
  ]);
  return [csvHeader, ...rows].map((row) => `${row.join(',')}\r\n`).join('');
}

/** The shots as WebVTT chapters, for `<track kind="chapters">`. */
export function shotsToWebVtt(shots: readonly Shot[]): string {
  const toMilliseconds = (time: number): number => Math.max(0, Math.round(1000 * time));
  const cues = shots.map(({ startTime, endTime }, index) => {
    const start = toMilliseconds(startTime);
    // A cue must end after it starts.
    const end = Math.max(start + 1, toMilliseconds(endTime));
    return `\n${index + 1}\n${formatTimestamp(start)} --> ${formatTimestamp(end)}\nShot ${index + 1}\n`;
  });
  return `WEBVTT\n${cues.join('')}`;
}

function formatTimestamp(milliseconds: number): string {
  return `${formatClock(Math.floor(milliseconds / 1000))}.${String(milliseconds % 1000).padStart(3, '0')}`;
}
