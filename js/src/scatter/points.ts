/** The scatter's geometry, in the units of its data. */

export type Pair = [number, number];

/** The distinct positions, by x and then y. Point `p` holds `trees[starts[p]]` up to `trees[starts[p + 1]]`. */
export interface Points {
  x: Float64Array;
  y: Float64Array;
  starts: Uint32Array;
  trees: Uint32Array;
  /** Each tree's point, or -1 where a metric is undefined. */
  of: Int32Array;
}

const gathered = new WeakMap<Float64Array, { y: Float64Array; points: Points }>();

/** The latest answer for each `x` is kept, since the scatter and the filters both ask. */
export function gather(x: Float64Array, y: Float64Array): Points {
  if (gathered.get(x)?.y !== y) gathered.set(x, { y, points: sortIntoPoints(x, y) });
  return (gathered.get(x) as { points: Points }).points;
}

function sortIntoPoints(x: Float64Array, y: Float64Array): Points {
  const trees = Uint32Array.from(x.keys())
    .filter((tree) => !Number.isNaN(x[tree] + y[tree]))
    .sort((a, b) => x[a] - x[b] || y[a] - y[b] || a - b);
  const of = new Int32Array(x.length).fill(-1);
  const starts: number[] = [];
  trees.forEach((tree, i) => {
    if (!i || x[tree] !== x[trees[i - 1]] || y[tree] !== y[trees[i - 1]]) starts.push(i);
    of[tree] = starts.length - 1;
  });
  const at = (values: Float64Array) => Float64Array.from(starts, (start) => values[trees[start]]);
  return { x: at(x), y: at(y), starts: Uint32Array.from([...starts, trees.length]), trees, of };
}

export const treesAt = (points: Points, point: number): number[] =>
  point < 0 ? [] : [...points.trees.subarray(points.starts[point], points.starts[point + 1])];

/** The points that no other beats on both axes, from the best x. A sign is 1 where higher is better, else -1. */
export function paretoFront({ x, y }: Points, signX = -1, signY = -1): number[] {
  const front: number[] = [];
  for (let i = 0; i < x.length; i++) {
    const [point, last] = [signX < 0 ? i : x.length - 1 - i, front[front.length - 1]];
    if (front.length && signY * (y[point] - y[last]) <= 0) continue;
    if (x[point] === x[last]) front.pop();
    front.push(point);
  }
  return front;
}

/** The first point whose x is at least `least`, or the number of points. */
function firstFrom({ x }: Points, least: number): number {
  let [low, high] = [0, x.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (x[middle] < least) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** 1 for each point that has an odd number of the polygon's edges above it. An edge spans one run of points. */
function pointsInside(points: Points, polygon: Pair[]): Uint8Array {
  const { x, y } = points;
  const inside = new Uint8Array(x.length);
  polygon.forEach(([x0, y0], i) => {
    const [x1, y1] = polygon[(i + 1) % polygon.length];
    const [slope, end] = [(y1 - y0) / (x1 - x0), firstFrom(points, Math.max(x0, x1))];
    for (let point = firstFrom(points, Math.min(x0, x1)); point < end; point++)
      inside[point] ^= +(y[point] < y0 + slope * (x[point] - x0));
  });
  return inside;
}

/** The number of `treesInside`, without the list. */
export function countInside(points: Points, polygon: Pair[], among: Uint8Array | null): number {
  const [inside, { starts, trees }] = [pointsInside(points, polygon), points];
  let count = 0;
  for (let point = 0; point < inside.length; point++) {
    if (!among) count += inside[point] * (starts[point + 1] - starts[point]);
    else if (inside[point]) for (let i = starts[point]; i < starts[point + 1]; i++) count += among[trees[i]];
  }
  return count;
}

export function treesInside(points: Points, polygon: Pair[], among: Uint8Array | null): number[] {
  const [inside, { of }] = [pointsInside(points, polygon), points];
  const trees = new Array<number>(of.length);
  let count = 0;
  for (let tree = 0; tree < of.length; tree++)
    if (of[tree] >= 0 && inside[of[tree]] && (!among || among[tree])) trees[count++] = tree;
  trees.length = count;
  return trees;
}

export const rectangle = ([x0, y0]: Pair, [x1, y1]: Pair): Pair[] => [
  [x0, y0],
  [x1, y0],
  [x1, y1],
  [x0, y1],
];

/** The point with the least `distance` under `limit`, or -1. Only those with an x in `span` are tried. */
export function closest(
  points: Points,
  limit: number,
  distance: (x: number, y: number) => number,
  span: Pair = [-Infinity, Infinity],
): number {
  let [best, least] = [-1, limit];
  const end = firstFrom(points, span[1]);
  for (let point = firstFrom(points, span[0]); point < end; point++) {
    const value = distance(points.x[point], points.y[point]);
    if (value < least) {
      best = point;
      least = value;
    }
  }
  return best;
}

/** An axis that spans less would need more digits than its labels have room for. */
const NARROWEST = 0.0005;

/** The range of the values with a little air, which is never empty. */
export function paddedExtent(values: Float64Array, extra: number[]): Pair {
  let [low, high] = [Math.min(...extra), Math.max(...extra)];
  for (const value of values) {
    low = Math.min(low, value);
    high = Math.max(high, value);
  }
  if (low > high) return [0, 1];
  const air = (high - low) * 0.06 || Math.abs(high) * 0.1 || 0.5;
  const wider = Math.max(air, (NARROWEST - (high - low)) / 2);
  return [low - wider, high + wider];
}
