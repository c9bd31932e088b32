import type { Leaf, Outcome, Split, Tree } from "../src/tree/types";

export const OUTCOME: Outcome = {
  positive: "positive",
  negative: "negative",
  event: "positive",
  threshold: 0.5,
  risk: "",
  name: "y = 1",
  labels: ["0", "1"],
};

export const leaf = (positives: number, rows = 100): Leaf => ({
  rows,
  positives,
  positive: 2 * positives >= rows,
});

export const split = (name: string, yes: Tree, no: Tree): Split => ({
  rows: yes.rows + no.rows,
  positives: yes.positives + no.positives,
  question: { wording: { true: name, false: `not ${name}` }, missing: null },
  true: yes,
  false: no,
});

/** Park and Miller's generator, so that each run sees the same cases. */
export function seeded(seed: number): () => number {
  let state = seed;
  return () => {
    state = (state * 48271) % 2147483647;
    return state / 2147483647;
  };
}

export function randomTree(random: () => number, depth: number): Tree {
  if (!depth || random() < 0.3) return leaf(10 * Math.floor(random() * 11));
  const name = "someLongName_".repeat(4).slice(0, 1 + random() * 50);
  return split(name, randomTree(random, depth - 1), randomTree(random, depth - 1));
}
