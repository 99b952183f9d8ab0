/**
 * Pushdown of edits: an operator that is applied directly to a file's observable offers its edit to the decoder, so
 * that fewer pixels cross the pipe. Any other operator in between might look at the frames, and so ends the offers.
 */
import { defer, type Observable, type OperatorFunction } from 'rxjs';
import type { Frame, Size } from '../image/frame.ts';
import type { Region } from '../image/region.ts';

export type FrameGeometry = Pick<Frame, 'width' | 'height' | 'format' | 'pixelAspectRatio'>;

/** The result of a crop or a resize: the input's `region`, scaled to this size. */
export interface EditLayout extends Size {
  readonly region: Region;
  readonly pixelAspectRatio: number;
}

export type SourceEdit =
  /** `getLayout` returns undefined if the edit of such frames is more than a layout, or is an error. */
  | { readonly kind: 'layout'; readonly getLayout: (input: FrameGeometry) => EditLayout | undefined }
  | { readonly kind: 'filter'; readonly graph: string }
  /** The source may only omit frames that resampling would drop, so the operator still runs. */
  | { readonly kind: 'resample'; readonly frameRate: number };

/** An edit, offered for one subscription. */
export interface EditOffer {
  readonly edit: SourceEdit;
  /** Whether the frames arrive edited. The source sets it before its first frame. */
  isAccepted: boolean;
}

/** Creates the observable, given the offers of the operators that follow it, in order. */
type SourceFactory<F extends Frame = Frame> = (offers: readonly EditOffer[]) => Observable<F>;

const sourceFactories = new WeakMap<Observable<Frame>, SourceFactory>();

/** Returns `createSource([])`, to which operators can offer their edits. */
export function createEditableSource<F extends Frame>(createSource: SourceFactory<F>): Observable<F> {
  const frames = createSource([]);
  sourceFactories.set(frames, createSource);
  return frames;
}

/** The operator that `createOperator` returns, with `edit`, if any, offered to its source. */
export function offerToSource<Input extends Frame, Output extends Frame>(
  edit: SourceEdit | undefined,
  createOperator: (offer: Pick<EditOffer, 'isAccepted'>) => OperatorFunction<Input, Output>,
): OperatorFunction<Input, Output> {
  return (frames) => {
    const createSource = sourceFactories.get(frames) as SourceFactory<Input> | undefined;
    if (!edit || !createSource) return createOperator({ isAccepted: false })(frames);
    return createEditableSource((laterOffers) =>
      defer(() => {
        const offer = { edit, isAccepted: false };
        return createOperator(offer)(createSource([offer, ...laterOffers]));
      }),
    );
  };
}
