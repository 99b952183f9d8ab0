import { fromVideo, type Frame, type Shot } from 'rxframes';
import { mapAsync } from 'rxframes/operators';
import { fromEvent, takeUntil } from 'rxjs';
import { inputSettings, type InputValues } from '../../jobs/settings/input.ts';
import { pickValues } from '../../jobs/settings/setting.ts';

/** Reads the poster frame of each of `shots` from the input again, without repeating its warnings. */
export async function readPosters(
  inputName: string,
  shots: readonly Shot[],
  values: InputValues,
  signal: AbortSignal,
  onPoster: (poster: Frame, shotIndex: number) => Promise<void>,
): Promise<void> {
  if (shots.length === 0 || signal.aborted) return;
  const options = { ...pickValues(inputSettings, values), start: undefined, duration: undefined };
  const times = shots.map(({ posterTime }) => posterTime);
  let shotIndex = 0;
  await fromVideo(inputName, { ...options, times, onWarning: () => undefined })
    .pipe(
      takeUntil(fromEvent(signal, 'abort')),
      mapAsync((poster) => onPoster(poster, shotIndex++)),
    )
    .forEach(() => undefined);
}
