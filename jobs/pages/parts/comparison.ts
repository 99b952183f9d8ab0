/** Overlays the second canvas of `stage` on the first, right of a divider that the pointer or the arrow keys move. */
export function addComparisonSlider(stage: HTMLElement): void {
  const slider = Object.assign(document.createElement('input'), {
    type: 'range',
    value: '50',
    ariaLabel: 'Divider between before and after',
  });
  const createLabel = (className: string, textContent = ''): HTMLElement =>
    Object.assign(document.createElement('span'), { className, textContent });
  const updateSplit = (): void => stage.style.setProperty('--split', `${slider.value}%`);
  slider.addEventListener('input', updateSplit);
  updateSplit();
  stage.classList.add('comparison');
  stage.append(slider, createLabel('divider'), createLabel('side', 'Before'), createLabel('side', 'After'));
}
