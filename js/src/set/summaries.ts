/** What many trees have in common. */
import { foundAt, type Ranked, triageCurve } from "../tree/triage";
import type { Rows } from "../tree/types";
import { countsOf } from "./forest";
import type { TreeSet } from "./payload";

export interface ColumnUse {
  column: string;
  trees: number;
  /** How many of those trees first ask about it in their first question, their second, and so on. */
  byDepth: number[];
}

/** Every column that one of `trees` asks about, the most used first. */
export function columnUse(set: TreeSet, trees: Iterable<number>): ColumnUse[] {
  const columns = [...new Set(set.conditions.map(({ column }) => column))];
  const columnOf = set.conditions.map(({ column }) => columns.indexOf(column));
  const use = columns.map((column) => ({
    column,
    trees: 0,
    byDepth: new Array(set.settings.max_depth).fill(0),
  }));
  const lastSeenIn = new Int32Array(columns.length).fill(-1);
  const queue: number[] = [];
  for (const tree of trees) {
    // Level by level, so that a column is met first where it is highest.
    let [head, tail] = [0, 0];
    queue[tail++] = set.roots[tree];
    for (let depth = 0; head < tail; depth++) {
      for (const end = tail; head < end; head++) {
        const node = queue[head];
        if (set.condition[node] < 0) continue;
        queue[tail++] = set.true[node];
        queue[tail++] = set.false[node];
        const column = columnOf[set.condition[node]];
        if (lastSeenIn[column] === tree) continue;
        lastSeenIn[column] = tree;
        use[column].trees++;
        use[column].byDepth[depth]++;
      }
    }
  }
  return use.filter(({ trees }) => trees).sort((a, b) => b.trees - a.trees);
}

export function curveOf(set: TreeSet, tree: number, rows: Rows): [number, number][] {
  const counts = countsOf(set, rows);
  const leaves: Ranked[] = [];
  function gather(node: number): void {
    const region = set.region[node];
    if (set.condition[node] < 0) {
      const risk = set.train.positives[region] / set.train.rows[region];
      leaves.push({ risk, rows: counts.rows[region], positives: counts.positives[region] });
    } else {
      gather(set.true[node]);
      gather(set.false[node]);
    }
  }
  gather(set.roots[tree]);
  return triageCurve(leaves);
}

export const BAND_STEPS = 50;

export interface Band {
  low: number[];
  high: number[];
}

export const emptyBand = (): Band => ({
  low: new Array(BAND_STEPS + 1).fill(1),
  high: new Array(BAND_STEPS + 1).fill(0),
});

/** Widen `band` to hold a triage curve at each of its evenly spaced shares of rows. */
export function widen({ low, high }: Band, curve: [number, number][]): void {
  for (let step = 0; step <= BAND_STEPS; step++) {
    const found = foundAt(curve, step / BAND_STEPS);
    if (found < low[step]) low[step] = found;
    if (found > high[step]) high[step] = found;
  }
}
