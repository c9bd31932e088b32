/** Trees that differ. Neighbours in the set's order are often one tree with its last question changed. */
import { maskOf } from "./forest";
import type { TreeSet } from "./payload";

/** How many trees are moved to the front, and among how many evenly spaced ones they are sought. */
const [PICKS, POOL] = [24, 1000];
/** Another threshold on the same column, or a leaf at another depth, counts for less than another column. */
const [THRESHOLD, SHAPE] = [0.25, 0.5];

interface Profile {
  keys: number[];
  shares: number[];
}

/** The share of rows that are asked about each column, asked each condition, and end at each depth. */
function profile(set: TreeSet, tree: number, columnOf: number[]): Profile {
  const shares = new Map<number, number>();
  const add = (key: number, share: number) => shares.set(key, (shares.get(key) ?? 0) + share);
  function walk(node: number, depth: number): void {
    const [condition, share] = [set.condition[node], set.train.rows[set.region[node]] / set.train.rows[0]];
    if (condition < 0) {
      add(2 * columnOf.length + depth, SHAPE * share);
      return;
    }
    // The first question is what a card shows, and what a reader notices.
    add(2 * columnOf[condition], depth ? share : 2);
    add(2 * condition + 1, THRESHOLD * share);
    walk(set.true[node], depth + 1);
    walk(set.false[node], depth + 1);
  }
  walk(set.roots[tree], 0);
  return { keys: [...shares.keys()], shares: [...shares.values()] };
}

/** How far each profile is from `other`: the sum of the differences in their shares. */
function distances(profiles: Profile[], other: Profile, size: number): number[] {
  const dense = new Float64Array(size);
  other.keys.forEach((key, i) => {
    dense[key] = other.shares[i];
  });
  const total = other.shares.reduce((a, b) => a + b, 0);
  return profiles.map(({ keys, shares }) => {
    let sum = total;
    for (let i = 0; i < keys.length; i++) sum += Math.abs(shares[i] - dense[keys[i]]) - dense[keys[i]];
    return sum;
  });
}

/** The shortlist, or the best of `trees`, then again and again the one least like any so far, then the rest in their order. */
export function differingFirst(set: TreeSet, trees: Uint32Array, shortlist: number[] = []): Uint32Array {
  if (trees.length < 2) return trees;
  const columns = set.conditions.map(({ column }) => column);
  const columnOf = columns.map((column) => columns.indexOf(column));
  const stride = Math.ceil(trees.length / POOL);
  const spaced = Array.from({ length: Math.ceil(trees.length / stride) }, (_, i) => trees[i * stride]);
  const first = [...new Set([...shortlist, set.best])].filter((tree) => trees.includes(tree));
  const pool = [...new Set([...first, ...spaced])];
  const profiles = pool.map((tree) => profile(set, tree, columnOf));
  const nearest = pool.map(() => Infinity);
  const size = 2 * columns.length + set.settings.max_depth + 1;
  const picked = new Set<number>();
  for (let next = 0; picked.size < first.length || (picked.size < PICKS && nearest[next] > 1e-9); ) {
    picked.add(pool[next]);
    distances(profiles, profiles[next], size).forEach((distance, i) => {
      nearest[i] = Math.min(nearest[i], distance);
    });
    next = picked.size < first.length ? picked.size : nearest.indexOf(Math.max(...nearest));
  }
  const ordered = new Uint32Array(trees.length);
  ordered.set([...picked]);
  let place = picked.size;
  const moved = maskOf(set.size, [...picked]);
  for (let i = 0; i < trees.length; i++) if (!moved[trees[i]]) ordered[place++] = trees[i];
  return ordered;
}
