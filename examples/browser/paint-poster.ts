import { getDrawingContext } from '../../jobs/pages/dom.ts';

const colors = ['#101827', '#dfe3ea', '#3c4a63', '#8f9bb0', '#1f2a3d', '#b9c1cf'];

/** A poster with corners of every size, and the same each time, so that a printed one keeps working. */
export function paintPoster(canvas: HTMLCanvasElement): void {
  const context = getDrawingContext(canvas);
  let state = 1;
  const nextRandom = (): number => (state = (state * 48_271) % 2_147_483_647) / 2_147_483_647;
  context.fillStyle = colors[0];
  context.fillRect(0, 0, canvas.width, canvas.height);
  for (let shape = 0; shape < 420; shape++) {
    const [x, y, halfExtent] = [
      nextRandom() * canvas.width,
      nextRandom() * canvas.height,
      2400 / (10 + shape / 8),
    ];
    context.beginPath();
    for (let corner = 0; corner < 3; corner++)
      context.lineTo(x + halfExtent * (2 * nextRandom() - 1), y + halfExtent * (2 * nextRandom() - 1));
    context.fillStyle = colors[shape % colors.length];
    context.fill();
  }
}
