import assert from "node:assert/strict";
import { test } from "node:test";
import { gather, paretoFront } from "../src/scatter/points";
import { treeAt } from "../src/set/forest";
import { FALLS, metricsOf, NOISE, REVERSAL } from "../src/set/metrics";
import type { TreeSet } from "../src/set/payload";
import { packSelection, unpackSelection } from "../src/set/selection";
import { leafCounts, rises } from "../src/tree/falling";
import { riskText } from "../src/tree/text";
import { isSplit, type Tree } from "../src/tree/types";
import { randomTree, seeded } from "./trees";

/** A forest in which each node has a region of its own. */
function forestOf(trees: Tree[]): TreeSet {
  const nodes: number[][] = [];
  function add(tree: Tree): number {
    const sides = isSplit(tree) ? [0, add(tree.true), add(tree.false)] : [-1, -1, -1];
    return nodes.push([...sides, nodes.length, tree.rows, tree.positives]) - 1;
  }
  const roots = Int32Array.from(trees, add);
  const [condition, yes, no, region, rows, positives] = [0, 1, 2, 3, 4, 5].map((i) =>
    Int32Array.from(nodes, (node) => node[i]),
  );
  const rest = { size: trees.length, conditions: [], predicts: rows, settings: {}, ranks: true };
  return {
    ...rest,
    roots,
    condition,
    true: yes,
    false: no,
    region,
    train: { rows, positives },
  } as unknown as TreeSet;
}

test("the forest's kernel agrees with the rule of falling", () => {
  const random = seeded(2);
  const set = forestOf(Array.from({ length: 400 }, () => randomTree(random, 3)));
  const wanted = Array.from(set.roots, (_, tree) => {
    const found = rises(leafCounts(treeAt(set, tree)));
    return found.some(({ clear }) => clear) ? REVERSAL : found.length ? NOISE : FALLS;
  });
  assert.deepEqual([...metricsOf(set)("rises")], wanted);
  assert.equal(new Set(wanted).size, 3);
});

test("a long selection is packed as Python packs it", () => {
  const trees = [0, ...Array.from({ length: 200_008 }, (_, i) => i + 9)];
  assert.equal(packSelection(trees), `Af7/${"/".repeat(33_332)}AQ==`);
  assert.deepEqual(unpackSelection(packSelection(trees)), trees);
});

test("the front is the unbeaten points, whichever end of an axis is better", () => {
  const random = seeded(3);
  const [x, y] = [0, 1].map(() => Float64Array.from({ length: 40 }, () => Math.floor(random() * 12)));
  const points = gather(x, y);
  const all = [...points.x.keys()];
  for (const [across, up] of [
    [1, 1],
    [1, -1],
    [-1, 1],
    [-1, -1],
  ]) {
    const beats = (a: number, b: number) =>
      a !== b && across * (points.x[a] - points.x[b]) >= 0 && up * (points.y[a] - points.y[b]) >= 0;
    const unbeaten = all.filter((point) => !all.some((other) => beats(other, point)));
    assert.deepEqual(new Set(paretoFront(points, across, up)), new Set(unbeaten));
  }
});

test("only no risk reads as 0, and only certainty as 100", () => {
  const texts = [0, 0.00003, 0.0004, 0.004, 0.0996, 0.9951, 1].map(riskText);
  assert.deepEqual(texts, ["0%", "0.003%", "0.04%", "0.4%", "10%", ">99%", "100%"]);
});
