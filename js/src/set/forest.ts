import type { Rows, Tree } from "../tree/types";
import type { Counts, TreeSet } from "./payload";

export const countsOf = (set: TreeSet, rows: Rows): Counts => (rows === "test" && set.test) || set.train;

/** One tree of the set, as the views take it. */
export function treeAt(set: TreeSet, index: number): Tree {
  function nest(node: number): Tree {
    const region = set.region[node];
    const tally = ({ rows, positives }: Counts) => ({ rows: rows[region], positives: positives[region] });
    const counts = { ...tally(set.train), ...(set.test && { test: tally(set.test) }) };
    if (set.condition[node] < 0) return { ...counts, positive: set.predicts[region] === 1 };
    const question = set.conditions[set.condition[node]];
    return { ...counts, question, true: nest(set.true[node]), false: nest(set.false[node]) };
  }
  return nest(set.roots[index]);
}

/** A tree's conditions from the top, true side first, with -1 for a leaf. It names the tree in any solve. */
export function keyOf(set: TreeSet, index: number): string {
  const walk = (node: number): number[] =>
    set.condition[node] < 0 ? [-1] : [set.condition[node], ...walk(set.true[node]), ...walk(set.false[node])];
  return walk(set.roots[index]).join(" ");
}

/** The index of the tree with this key, or -1. */
export function find(set: TreeSet, key: string): number {
  const conditions = key.split(" ").map(Number);
  let position = 0;
  const matches = (node: number): boolean =>
    set.condition[node] === conditions[position++] &&
    (set.condition[node] < 0 || (matches(set.true[node]) && matches(set.false[node])));
  return set.roots.findIndex((root) => {
    position = 0;
    return matches(root);
  });
}

/** A value for each node, from its children's. A shared subtree is worked out once. */
export function fold(
  set: TreeSet,
  leaf: (region: number) => number,
  split: (yes: number, no: number, node: number) => number,
): Float64Array {
  const values = new Float64Array(set.condition.length);
  for (let node = 0; node < values.length; node++) {
    values[node] =
      set.condition[node] < 0
        ? leaf(set.region[node])
        : split(values[set.true[node]], values[set.false[node]], node);
  }
  return values;
}

export function atRoots(set: TreeSet, values: Float64Array): Float64Array {
  const picked = new Float64Array(set.size);
  for (let tree = 0; tree < set.size; tree++) picked[tree] = values[set.roots[tree]];
  return picked;
}

export function maskOf(size: number, trees: Iterable<number>): Uint8Array {
  const mask = new Uint8Array(size);
  for (const tree of trees) mask[tree] = 1;
  return mask;
}

export const treesIn = (mask: Uint8Array): number[] => [...mask.keys()].filter((tree) => mask[tree]);
