import { type Frame, MARGIN } from "./frame";
import type { Points } from "./points";

/** Trees with this many branches or more share a mark. */
export const LAST_GROUP = 3;

/** Circle, diamond, triangle, square, about one unit across from the middle: shape repeats what colour says. */
export const SHAPES = [
  "M-1 0A1 1 0 1 0 1 0A1 1 0 1 0 -1 0Z",
  "M0 -1.25L1.25 0L0 1.25L-1.25 0Z",
  "M0 -1.3L1.25 0.9H-1.25Z",
  "M-0.9 -0.9H0.9V0.9H-0.9Z",
];

/** Past this many points, outlines are made fainter so that a heap of them does not look solid. */
const CROWD = 2000;

export interface Marks {
  points: Points;
  branches: ArrayLike<number>;
  /** Trees to draw as outlines. */
  hollow: Uint8Array | null;
  /** Trees to draw, or null for all. */
  mask: Uint8Array | null;
}

/** Each group's marks as x, y and count, solid and then hollow. Marks on one pixel are drawn once. */
function collect({ points, branches, hollow, mask }: Marks, frame: Frame): number[][] {
  const layers: number[][] = Array.from({ length: 2 * SHAPES.length }, () => []);
  const taken = new Uint8Array((frame.width + 1) * (frame.height + 1));
  const grain = points.x.length > 20_000 ? 2 : 1;
  // The scales are linear, and calling them for each point would take most of the time.
  const [x0, y0] = [frame.x(0), frame.y(0)];
  const [perX, perY] = [frame.x(1) - x0, frame.y(1) - y0];
  const [right, bottom] = [frame.width - MARGIN.right, frame.height - MARGIN.bottom];
  for (let point = 0; point < points.x.length; point++) {
    const x = x0 + perX * points.x[point];
    const y = y0 + perY * points.y[point];
    if (x < MARGIN.left || x > right || y < MARGIN.top || y > bottom) continue;
    const pixel = Math.floor(y / grain) * frame.width + Math.floor(x / grain);
    const start = points.starts[point];
    const end = points.starts[point + 1];
    for (let i = start; i < end; i++) {
      const tree = points.trees[i];
      const layer = Math.min(branches[tree], LAST_GROUP) + (hollow?.[tree] ? SHAPES.length : 0);
      if ((mask && !mask[tree]) || taken[pixel] & (1 << layer)) continue;
      taken[pixel] |= 1 << layer;
      layers[layer].push(x, y, end - start);
    }
  }
  return layers;
}

export function paint(canvas: HTMLCanvasElement, marks: Marks, frame: Frame, colours: string[]): void {
  const ratio = window.devicePixelRatio || 1;
  canvas.width = frame.width * ratio;
  canvas.height = frame.height * ratio;
  const context = canvas.getContext("2d");
  if (!context) return;
  const base = Math.max(1.3, 4.6 - 0.8 * Math.log10(marks.points.x.length));
  const layers = collect(marks, frame).map((values, layer) => ({ values, layer }));
  const isHollow = (layer: number) => layer >= SHAPES.length;
  // Rare kinds go on top, or the common ones would bury them.
  layers.sort(
    (a, b) => Number(isHollow(b.layer)) - Number(isHollow(a.layer)) || b.values.length - a.values.length,
  );
  for (const { values, layer } of layers) {
    const shape = new Path2D(SHAPES[layer % SHAPES.length]);
    context.fillStyle = context.strokeStyle = colours[layer % SHAPES.length];
    context.globalAlpha = isHollow(layer) && marks.points.x.length > CROWD ? 0.45 : 0.8;
    for (let i = 0; i < values.length; i += 3) {
      const radius = base * Math.min(1.9, 1 + 0.13 * Math.log2(values[i + 2]));
      context.setTransform(radius * ratio, 0, 0, radius * ratio, values[i] * ratio, values[i + 1] * ratio);
      context.lineWidth = 0.8 / radius;
      if (isHollow(layer)) context.stroke(shape);
      else context.fill(shape);
    }
  }
}
