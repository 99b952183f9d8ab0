import { createElement, getElement } from '../../jobs/pages/dom.ts';

/** Downloads `file`, and returns the link, in case the browser has blocked the download. */
export function downloadFile(file: File): HTMLAnchorElement {
  const link = createElement('a', {
    href: URL.createObjectURL(file),
    download: file.name,
    textContent: file.name,
  });
  link.click();
  return link;
}

/** Lets a button open a file input, and calls `onFile` with each file that is chosen. */
export function onFileChosen(buttonId: string, inputId: string, onFile: (file: File) => void): void {
  const input = getElement(inputId, HTMLInputElement);
  getElement(buttonId).onclick = () => input.click();
  input.onchange = () => {
    const file = input.files?.item(0);
    if (file) onFile(file);
    input.value = '';
  };
}
