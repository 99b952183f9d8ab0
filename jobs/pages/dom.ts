/** Returns the element with this `id`, which must be an instance of `elementClass`. */
export function getElement(id: string): HTMLElement;
export function getElement<Kind extends HTMLElement>(id: string, elementClass: new () => Kind): Kind;
export function getElement(id: string, elementClass: new () => HTMLElement = HTMLElement): HTMLElement {
  const found = document.getElementById(id);
  if (found instanceof elementClass) return found;
  throw new Error(`The page has no ${elementClass.name} with the id ${id}.`);
}

/** Returns the `data` argument of `renderPage`. */
export function getPageData(): unknown {
  return JSON.parse(getElement('data').textContent);
}

export function getDrawingContext(canvas: HTMLCanvasElement): CanvasRenderingContext2D {
  const context = canvas.getContext('2d');
  if (context) return context;
  throw new Error('This browser cannot draw on a canvas.');
}

/** Sets an element's text only if it differs, since a screen reader repeats a live region at each write. */
export function setText(id: string, text: string): void {
  const element = getElement(id);
  if (element.textContent !== text) element.textContent = text;
}

export function createElement<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]> = {},
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}
