import assert from "node:assert/strict";
import { test } from "node:test";
import { falls, needsToFall } from "../src/tree/falling";
import { type OrientedSplit, orient } from "../src/tree/orient";
import { pathsOf, pathTo, risesOn, tellingPath } from "../src/tree/paths";
import { foundAt, triageCurve } from "../src/tree/triage";
import { wilson } from "../src/tree/wilson";
import { leaf, randomTree, seeded, split } from "./trees";

const list = split("a", leaf(90), split("b", leaf(20), leaf(55)));

test("the sibling of the terminal leaf is exempt, and not adjacent", () => {
  const path = pathTo(orient(list), "FF");
  assert.deepEqual(
    path.adjacent.map((each) => each.path),
    ["T", "FF"],
  );
  assert.equal(path.exempt?.path, "FT");
  assert.deepEqual(path.conditions, ["not a", "not b"]);
});

test("a split is worded so that its riskier side is the yes", () => {
  const second = (orient(list) as OrientedSplit).no as OrientedSplit;
  assert.deepEqual([second.text, second.yes.path], ["not b", "FF"]);
});

test("a tree falls exactly when no path rises, and a rising path is highlighted first", () => {
  const random = seeded(1);
  const verdicts = new Set<boolean>();
  for (let i = 0; i < 500; i++) {
    const tree = randomTree(random, 3);
    const root = orient(tree);
    assert.equal(
      falls(tree),
      pathsOf(root).every((path) => !risesOn(path, "train").length),
    );
    assert.equal(falls(tree), !risesOn(tellingPath(root, "train"), "train").length);
    verdicts.add(falls(tree));
  }
  assert.equal(verdicts.size, 2);
});

test("a split of one class is marked only if the tree needs it to fall", () => {
  const pair = split("b", leaf(90), leaf(60));
  const needed = (highest: number) =>
    needsToFall(split("a", pair, split("c", leaf(highest), leaf(10))), "T", pair);
  assert.deepEqual([needed(80), needed(75)], [true, false]);
});

test("Wilson's interval matches Newcombe's worked example", () => {
  assert.deepEqual(
    wilson({ positives: 81, rows: 263 }).map((end) => end.toFixed(4)),
    ["0.2553", "0.3662"],
  );
});

test("triage takes the riskiest first, and tied leaves together", () => {
  const curve = triageCurve([
    { risk: 0.1, rows: 50, positives: 0 },
    { risk: 0.5, rows: 25, positives: 20 },
    { risk: 0.5, rows: 25, positives: 0 },
    { risk: 0.9, rows: 0, positives: 0 },
  ]);
  assert.deepEqual(
    [0, 0.25, 0.5, 1].map((seen) => foundAt(curve, seen)),
    [0, 0.5, 1, 1],
  );
});
