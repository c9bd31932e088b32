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

export function gather(x: Float64Array, y: Float64Array): Points {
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

const BANDS = 128;

/** An even-odd test that looks only at the edges level with the point, so a long lasso stays quick. */
export function containment(polygon: Pair[]): (x: number, y: number) => boolean {
  const heights = polygon.map(([, y]) => y);
  const [low, high] = [Math.min(...heights), Math.max(...heights)];
  const bandOf = (y: number) => Math.floor(((y - low) / (high - low || 1)) * BANDS);
  const bands: number[][] = Array.from({ length: BANDS + 1 }, () => []);
  polygon.forEach(([x0, y0], i) => {
    const [x1, y1] = polygon[(i + 1) % polygon.length];
    for (let band = bandOf(Math.min(y0, y1)); band <= bandOf(Math.max(y0, y1)); band++) {
      bands[band].push(x0, y0, x1, y1);
    }
  });
  return (x, y) => {
    if (!(y >= low && y <= high)) return false;
    const edges = bands[bandOf(y)];
    let inside = false;
    for (let i = 0; i < edges.length; i += 4) {
      const y0 = edges[i + 1];
      const y1 = edges[i + 3];
      if (y0 > y !== y1 > y && x < edges[i] + ((edges[i + 2] - edges[i]) * (y - y0)) / (y1 - y0))
        inside = !inside;
    }
    return inside;
  };
}

export function treesInside(
  x: Float64Array,
  y: Float64Array,
  polygon: Pair[],
  among: Uint8Array | null,
): number[] {
  const contains = containment(polygon);
  const inside: number[] = [];
  for (let tree = 0; tree < x.length; tree++) {
    if ((!among || among[tree]) && contains(x[tree], y[tree])) inside.push(tree);
  }
  return inside;
}

export const rectangle = ([x0, y0]: Pair, [x1, y1]: Pair): Pair[] => [
  [x0, y0],
  [x1, y0],
  [x1, y1],
  [x0, y1],
];

/** The point with the least `distance` under `limit`, or -1. */
export function closest(points: Points, limit: number, distance: (x: number, y: number) => number): number {
  let [best, least] = [-1, limit];
  for (let point = 0; point < points.x.length; point++) {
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
