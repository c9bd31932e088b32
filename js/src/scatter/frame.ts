import { type ScaleLinear, scaleLinear } from "d3-scale";
import type { Pair } from "./points";

export interface Domain {
  x: Pair;
  y: Pair;
}

/** A plot's size and its scales from data to pixels. */
export interface Frame {
  width: number;
  height: number;
  x: ScaleLinear<number, number>;
  y: ScaleLinear<number, number>;
}

export const MARGIN = { top: 8, right: 10, bottom: 20, left: 46 };

export const frameOf = (domain: Domain, width: number, height: number): Frame => ({
  width,
  height,
  x: scaleLinear(domain.x, [MARGIN.left, width - MARGIN.right]),
  y: scaleLinear(domain.y, [height - MARGIN.bottom, MARGIN.top]),
});

export const toPixels = (frame: Frame, [x, y]: Pair): Pair => [frame.x(x), frame.y(y)];

export const toData = (frame: Frame, [x, y]: Pair): Pair => [frame.x.invert(x), frame.y.invert(y)];

export const inView = ({ width, height }: Frame, [x, y]: Pair): boolean =>
  x >= MARGIN.left && x <= width - MARGIN.right && y >= MARGIN.top && y <= height - MARGIN.bottom;

export const clamped = ({ width, height }: Frame, [x, y]: Pair): Pair => [
  Math.max(MARGIN.left, Math.min(width - MARGIN.right, x)),
  Math.max(MARGIN.top, Math.min(height - MARGIN.bottom, y)),
];

const DEEPEST_ZOOM = 500;

/** `domain` magnified about a fixed point, kept inside `whole`. Null once it is the whole. */
export function zoomed(domain: Domain, whole: Domain, about: Pair, factor: number): Domain | null {
  const along = ([low, high]: Pair, [least, most]: Pair, centre: number): Pair => {
    const span = Math.max((high - low) / factor, (most - least) / DEEPEST_ZOOM);
    if (span >= (most - least) * 0.999) return [least, most];
    const start = Math.max(least, Math.min(most - span, centre - ((centre - low) * span) / (high - low)));
    return [start, start + span];
  };
  const next = { x: along(domain.x, whole.x, about[0]), y: along(domain.y, whole.y, about[1]) };
  return `${next.x}${next.y}` === `${whole.x}${whole.y}` ? null : next;
}
