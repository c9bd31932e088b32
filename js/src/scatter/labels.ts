/** Where to write the names of a few points, so that they cover neither each other nor much of the cloud. */
import { type Frame, MARGIN } from "./frame";
import type { Pair } from "./points";

export interface Box {
  left: number;
  top: number;
  width: number;
  height: number;
}

const LABEL_HEIGHT = 16;

const DISTANCES = [10, 20, 34, 52, 76];
const ANGLES = Array.from({ length: 12 }, (_, i) => (i * Math.PI) / 6);
/** The room kept round a named point. */
const CLEARANCE = 8;
/** What a label pays, in pixels of distance, for covering the whole cloud and a square pixel of another. */
const [CLOUD_COST, OVERLAP_COST] = [900, 20];

const shared = (a: number, aSize: number, b: number, bSize: number) =>
  Math.max(0, Math.min(a + aSize, b + bSize) - Math.max(a, b));

const overlap = (a: Box, b: Box): number =>
  shared(a.left, a.width, b.left, b.width) * shared(a.top, a.height, b.top, b.height);

const clamp = (value: number, low: number, high: number) => Math.max(low, Math.min(high, value));

/** The point of a box that is nearest to another. */
export const nearestOn = ({ left, top, width, height }: Box, [x, y]: Pair): Pair => [
  clamp(x, left, left + width),
  clamp(y, top, top + height),
];

/** A box for each label, inside the plot. All positions are in pixels. */
export function placeLabels(labels: { at: Pair; width: number }[], cloud: Pair[], frame: Frame): Box[] {
  const size = 2 * CLEARANCE;
  const taken: Box[] = labels.map(({ at: [x, y] }) => ({
    left: x - CLEARANCE,
    top: y - CLEARANCE,
    width: size,
    height: size,
  }));
  return labels.map(({ at, width }) => {
    const around = (distance: number, angle: number): Box => {
      const [dx, dy] = [Math.cos(angle), Math.sin(angle)];
      const left = at[0] + dx * distance + ((dx - 1) * width) / 2;
      const top = at[1] + dy * distance + ((dy - 1) * LABEL_HEIGHT) / 2;
      return {
        left: clamp(left, MARGIN.left, frame.width - width),
        top: clamp(top, 0, frame.height - MARGIN.bottom - LABEL_HEIGHT),
        width,
        height: LABEL_HEIGHT,
      };
    };
    function cost(box: Box): number {
      const [x, y] = nearestOn(box, at);
      const covered = cloud.filter((point) => nearestOn(box, point).every((value, i) => value === point[i]));
      const hidden = taken.reduce((sum, other) => sum + overlap(box, other), 0);
      return (
        Math.hypot(x - at[0], y - at[1]) +
        (CLOUD_COST * covered.length) / (cloud.length || 1) +
        OVERLAP_COST * hidden
      );
    }
    const boxes = DISTANCES.flatMap((distance) => ANGLES.map((angle) => around(distance, angle)));
    const costs = boxes.map(cost);
    const best = boxes[costs.indexOf(Math.min(...costs))];
    taken.push({ ...best, top: best.top - 1, height: LABEL_HEIGHT + 2 });
    return best;
  });
}
