/** A position or a movement in CSS pixels. */
export type ScreenPoint = readonly [x: number, y: number];

/** Positions are relative to the element's top left corner. */
export interface Drag {
  readonly start: ScreenPoint;
  readonly position: ScreenPoint;
  readonly movement: ScreenPoint;
  readonly event: PointerEvent;
}

export interface GestureHandlers {
  /** A mouse moves with no button down. */
  readonly onHover?: (position: ScreenPoint) => void;
  /** One pointer goes down, or moves while it is down. */
  readonly onDrag: (drag: Drag) => void;
  /** Two pointers move. `factor` is the ratio of their new distance to their previous one. */
  readonly onPinch?: (pinch: { factor: number; center: ScreenPoint; movement: ScreenPoint }) => void;
  /** A pointer goes up, or the browser takes it over, as for scrolling. */
  readonly onRelease?: (isCancelled: boolean) => void;
}

/** Turns the mouse, pen and touch events of `element` into gestures. */
export function watchGestures(element: HTMLElement, handlers: GestureHandlers): void {
  const pointers = new Map<number, { start: ScreenPoint; position: ScreenPoint }>();
  const getPosition = ({ clientX, clientY }: PointerEvent): ScreenPoint => {
    const { left, top } = element.getBoundingClientRect();
    return [clientX - left, clientY - top];
  };
  const measurePinch = () => {
    const [[x0, y0], [x1, y1]] = [...pointers.values()].map(({ position }) => position);
    return { distance: Math.hypot(x1 - x0, y1 - y0) || 1, center: [(x0 + x1) / 2, (y0 + y1) / 2] as const };
  };
  const subtract = (to: ScreenPoint, from: ScreenPoint): ScreenPoint => [to[0] - from[0], to[1] - from[1]];

  element.onpointerdown = (event) => {
    if (event.button !== 0) return;
    const position = getPosition(event);
    element.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, { start: position, position });
    if (pointers.size === 1) handlers.onDrag({ start: position, position, movement: [0, 0], event });
  };
  element.onpointermove = (event) => {
    const [pointer, position] = [pointers.get(event.pointerId), getPosition(event)];
    if (!pointer) {
      handlers.onHover?.(position);
    } else if (pointers.size === 1) {
      handlers.onDrag({
        start: pointer.start,
        position,
        movement: subtract(position, pointer.position),
        event,
      });
      pointer.position = position;
    } else {
      const before = measurePinch();
      pointer.position = position;
      const { distance, center } = measurePinch();
      handlers.onPinch?.({
        factor: distance / before.distance,
        center,
        movement: subtract(center, before.center),
      });
    }
  };
  element.onpointerup = element.onpointercancel = ({ pointerId, type }: PointerEvent) => {
    if (pointers.delete(pointerId)) handlers.onRelease?.(type === 'pointercancel');
  };
}

/** The direction of each arrow key, with y pointing down. */
export const arrowDirections: Partial<Record<string, ScreenPoint>> = {
  ArrowLeft: [-1, 0],
  ArrowRight: [1, 0],
  ArrowUp: [0, -1],
  ArrowDown: [0, 1],
};

/** The sign of the zoom for each key that zooms. `=` is `+` without Shift on many layouts. */
export const zoomDirections: Partial<Record<string, number>> = { '+': 1, '=': 1, '-': -1 };

/** Makes `element` focusable, and dispatches the action of each key that has one. The browser keeps its shortcuts. */
export function watchKeys<Action>(
  element: HTMLElement,
  getAction: (event: KeyboardEvent) => Action | undefined,
  dispatch: (action: Action) => void,
): void {
  element.tabIndex = 0;
  element.onkeydown = (event) => {
    const action = event.ctrlKey || event.metaKey || event.altKey ? undefined : getAction(event);
    if (action === undefined) return;
    event.preventDefault();
    dispatch(action);
  };
}
