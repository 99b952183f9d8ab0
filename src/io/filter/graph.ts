// A user's filter graph is never parsed; only its input and output pads are identified.
import { pixelFormatNames } from '../../image/pixel-format.ts';
import { OptionError } from '../../support/errors.ts';
import { toFfmpegFormatName } from '../../ffmpeg/nut/syntax.ts';

/** ffmpeg picks the least lossy one. The full-range formats avoid a conversion in which version 7 shifts colours. */
const readableFormats = [...pixelFormatNames.map(toFfmpegFormatName), 'yuvj420p', 'yuvj422p', 'yuvj444p'];

export function checkGraph(graph: unknown): string {
  const text = typeof graph === 'string' && !graph.includes('\0') ? graph.replace(/^\s+|[\s;,]+$/g, '') : '';
  if (text !== '') return text;
  throw new OptionError('graph', 'a filter graph as for ffmpeg\'s -vf, such as "hqdn3d,unsharp"', graph);
}

/** Whether `graph` may change frame timestamps. */
export function mayRetime(graph: string): boolean {
  return mayReorder(graph) || /\b(setpts|concat|xfade)\b|\btpad *=(\d|[^,;]*start)/.test(graph);
}

/** Whether `graph` may output frames out of order. */
export function mayReorder(graph: string): boolean {
  return /\b(reverse|loop|shuffleframes|random)\b *(=|,|;|\[|$)/.test(graph.replace(/:\s*loop=/g, ''));
}

/** Wraps `graph` in `inputFilters` and `outputFilters`, followed by a conversion to a supported pixel format. */
export function wrapFilterGraph(
  graph: string,
  inputFilters: readonly string[],
  outputFilters: readonly string[],
): string {
  const labels = [...graph.matchAll(/\[[\w:.]+\]/g)].map(([label]) => label);
  const unconnectedLabels = labels.filter((label) => labels.indexOf(label) === labels.lastIndexOf(label));
  const input = unconnectedLabels.find(
    (label) => graph.startsWith(label) || /^\[(in|0(:v(:0)?)?)\]$/.test(label),
  );
  const output = unconnectedLabels.findLast((label) => graph.endsWith(label) || label === '[out]');
  const head = inputFilters.length === 0 ? '' : inputFilters.join(',') + (input ? `${input};` : ',');
  const tail = [...outputFilters, `format=${readableFormats.join('|')}`].join(',');
  return head + graph + (output ? `;${output}` : ',') + tail;
}
