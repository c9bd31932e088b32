/** Trees that differ. Neighbours in the set's order are often one tree with its last question changed. */
import type { TreeSet } from "./payload";

/** How many trees are moved to the front, and among how many evenly spaced ones they are sought. */
const [PICKS, POOL] = [24, 1500];
/** Another threshold on the same column, or a leaf at another depth, counts for less than another column. */
const [THRESHOLD, SHAPE] = [0.25, 0.5];

/** The share of rows that are asked about each column, asked each condition, and end at each depth. */
function profile(set: TreeSet, tree: number, columnOf: number[]): Map<number, number> {
  const shares = new Map<number, number>();
  const add = (key: number, share: number) => shares.set(key, (shares.get(key) ?? 0) + share);
  function walk(node: number, depth: number): void {
    const [condition, share] = [set.condition[node], set.train.rows[set.region[node]] / set.train.rows[0]];
    if (condition < 0) {
      add(-1 - depth, SHAPE * share);
      return;
    }
    // The first question is what a card shows, and what a reader notices.
    add(2 * columnOf[condition], depth ? share : 2);
    add(2 * condition + 1, THRESHOLD * share);
    walk(set.true[node], depth + 1);
    walk(set.false[node], depth + 1);
  }
  walk(set.roots[tree], 0);
  return shares;
}

function distance(a: Map<number, number>, b: Map<number, number>): number {
  let total = 0;
  for (const [key, share] of a) total += Math.abs(share - (b.get(key) ?? 0));
  for (const [key, share] of b) if (!a.has(key)) total += share;
  return total;
}

/** The best of `trees`, then again and again the one least like any so far, then the rest in their order. */
export function differingFirst(set: TreeSet, trees: Uint32Array): Uint32Array {
  if (trees.length < 2) return trees;
  const columns = set.conditions.map(({ column }) => column);
  const columnOf = columns.map((column) => columns.indexOf(column));
  const stride = Math.ceil(trees.length / POOL);
  const spaced = Array.from({ length: Math.ceil(trees.length / stride) }, (_, i) => trees[i * stride]);
  const pool = [...new Set([trees.includes(set.best) ? set.best : trees[0], ...spaced])];
  const profiles = pool.map((tree) => profile(set, tree, columnOf));
  const nearest = pool.map(() => Infinity);
  const picked = new Set<number>();
  for (let next = 0; picked.size < PICKS && nearest[next] > 0; ) {
    picked.add(pool[next]);
    const latest = profiles[next];
    profiles.forEach((each, i) => {
      nearest[i] = Math.min(nearest[i], distance(each, latest));
    });
    next = nearest.indexOf(Math.max(...nearest));
  }
  const ordered = new Uint32Array(trees.length);
  ordered.set([...picked]);
  ordered.set(
    trees.filter((tree) => !picked.has(tree)),
    picked.size,
  );
  return ordered;
}
