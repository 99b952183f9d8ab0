import { defer, isObservable, map, Observable, type OperatorFunction } from 'rxjs';

/** A fixed value, or an observable of values that take effect from the next frame. The default holds until the first. */
export type Adjustable<Value> = Value | Observable<Value>;

/** `Options` with the named ones made {@link Adjustable}. */
export type WithAdjustable<Options, Names extends keyof Options> = {
  readonly [Name in keyof Options]: Name extends Names
    ? Adjustable<NonNullable<Options[Name]>>
    : Options[Name];
};

/**
 * Builds an operator whose options may be observables. `resolveOptions` validates them immediately, and again on each
 * change; `createOperator` is called for each subscription, with a getter for the current settings.
 */
export function withSettings<Options extends object, Settings, In, Out>(
  options: WithAdjustable<Options, keyof Options>,
  resolveOptions: (options: Options) => Settings,
  createOperator: (getSettings: () => Settings) => OperatorFunction<In, Out>,
): OperatorFunction<In, Out> {
  const observableOptions = Object.entries(options).filter((entry): entry is [string, Observable<unknown>] =>
    isObservable(entry[1]),
  );
  if (observableOptions.length === 0) {
    const settings = resolveOptions(options as Options);
    return (source) => defer(() => source.pipe(createOperator(() => settings)));
  }
  const staticOptions = {
    ...options,
    ...Object.fromEntries(observableOptions.map(([name]) => [name, undefined])),
  } as Options;
  const initialSettings = resolveOptions(staticOptions);

  return (source) =>
    new Observable((subscriber) => {
      let currentOptions = staticOptions;
      let settings = initialSettings;
      for (const [name, values] of observableOptions) {
        const resolved = values.pipe(
          map((value) => resolveOptions((currentOptions = { ...currentOptions, [name]: value }))),
        );
        subscriber.add(
          resolved.subscribe({
            next: (updatedSettings) => (settings = updatedSettings),
            error: (error: unknown) => subscriber.error(error),
          }),
        );
      }
      return subscriber.closed
        ? undefined
        : source.pipe(createOperator(() => settings)).subscribe(subscriber);
    });
}
