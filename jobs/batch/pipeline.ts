import { registerHooks } from 'node:module';
import { pathToFileURL } from 'node:url';
import { RxFramesError, type Frame } from 'rxframes';
import { isObservable, type MonoTypeOperatorFunction, type Observable } from 'rxjs';
import { getModuleUrl } from '../../src/files/require-installed.ts';
import { describeFailure } from '../failure.ts';

/** What a pipeline module exports by default. Any operator on frames fits. */
export type Pipeline = (frames: Observable<Frame>, video: { readonly input: string }) => Observable<Frame>;

/** Loads a user's module, as an operator for the video `input`. */
export async function loadPipeline(path: string, input: string): Promise<MonoTypeOperatorFunction<Frame>> {
  registerResolveHook();
  const { default: pipeline } = (await import(pathToFileURL(path).href).catch((cause: unknown) => {
    throw new RxFramesError('bad-pipeline', `Cannot load ${path}: ${describeFailure(cause)}`, { cause });
  })) as { default?: unknown };
  return (frames) => {
    const result: unknown = typeof pipeline === 'function' && (pipeline as Pipeline)(frames, { input });
    if (isObservable(result)) return result as Observable<Frame>;
    const example = 'export default (frames) => frames.pipe(equalize());';
    throw new RxFramesError(
      'bad-pipeline',
      `The default export of ${path} is not an operator. Write it like: ${example}`,
    );
  };
}

/**
 * Resolves the module's imports of rxframes and RxJS to this process's copies. The module may lie outside any project,
 * and a second copy of rxframes would not share this one's backpressure controllers.
 */
function registerResolveHook(): void {
  const parentURL = getModuleUrl();
  registerHooks({
    resolve: (name, context, nextResolve) =>
      nextResolve(name, /^(rxframes|rxjs)(\/|$)/.test(name) ? { ...context, parentURL } : context),
  });
}
