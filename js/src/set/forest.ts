import { needsToFall } from "../tree/falling";
import { isSplit, type Rows, type Sample, type Split, sampleOf, type Tally, type Tree } from "../tree/types";
import type { Counts, Sketch, TreeSet } from "./payload";

export const countsOf = (set: TreeSet, rows: Rows): Counts => (rows === "test" && set.test) || set.train;

export function tallyAt({ rows, positives, sizes }: Counts, region: number): Tally {
  const tally = { rows: rows[region], positives: positives[region] };
  if (!sizes) return tally;
  const sample = {
    rows: sizes.rows[region],
    positives: sizes.positives[region],
    effective: sizes.effective[region],
  };
  return { ...tally, sample, ...(sizes.weighted && { qualifier: "weighted" }) };
}

/** The real rows of a whole table. */
export const wholeSample = (counts: Counts): Sample => sampleOf(tallyAt(counts, 0));

/** One tree of the set, as the views take it. */
export function treeAt(set: TreeSet, index: number): Tree {
  const sameClass: [string, Split][] = [];
  function nest(node: number, path: string, sketch: Sketch | undefined): Tree {
    const region = set.region[node];
    const tally = (counts: Counts) => tallyAt(counts, region);
    const common = { ...tally(set.train), ...(set.test && { test: tally(set.test) }), kept: Boolean(sketch) };
    if (set.condition[node] < 0) return { ...common, positive: set.predicts[region] === 1 };
    const below = sketch === "leaf" ? null : sketch;
    const yes = nest(set.true[node], `${path}T`, below?.true);
    const no = nest(set.false[node], `${path}F`, below?.false);
    const split = { ...common, question: set.conditions[set.condition[node]], true: yes, false: no };
    if (!isSplit(yes) && !isSplit(no) && yes.positive === no.positive) sameClass.push([path, split]);
    return split;
  }
  const tree = nest(set.roots[index], "", set.settings.sketch);
  // Under log-loss a question that changes no prediction still sharpens the risks.
  if (!set.ranks) for (const [path, split] of sameClass) split.filler = needsToFall(tree, path, split);
  return tree;
}

/** The region of the node on a path. */
export const regionAt = (set: TreeSet, index: number, path: string): number =>
  set.region[[...path].reduce((node, step) => (step === "T" ? set.true : set.false)[node], set.roots[index])];

/** A tree's questions from the top, true side first, with null for a leaf, as in `model/identity.py`. */
export function keyOf(set: TreeSet, index: number): string {
  const walk = (node: number): (string | null)[] =>
    set.condition[node] < 0
      ? [null]
      : [set.conditions[set.condition[node]].name, ...walk(set.true[node]), ...walk(set.false[node])];
  return JSON.stringify(walk(set.roots[index]));
}

/** The index of the tree with this key, or -1. */
export function find(set: TreeSet, key: string): number {
  const numbers = new Map<string | null, number>(set.conditions.map(({ name }, number) => [name, number]));
  const conditions = (JSON.parse(key) as (string | null)[]).map((name) =>
    name === null ? -1 : numbers.get(name),
  );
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

// These two run over every tree whenever a brush is let go, and plain loops are several times quicker.
export function maskOf(size: number, trees: ArrayLike<number>): Uint8Array {
  const mask = new Uint8Array(size);
  for (let i = 0; i < trees.length; i++) mask[trees[i]] = 1;
  return mask;
}

export function keepMasked(trees: Uint32Array, mask: Uint8Array): Uint32Array {
  const kept = new Uint32Array(trees.length);
  let count = 0;
  for (let i = 0; i < trees.length; i++) if (mask[trees[i]]) kept[count++] = trees[i];
  return kept.subarray(0, count);
}

export const treesIn = (mask: Uint8Array): number[] => [...mask.keys()].filter((tree) => mask[tree]);
