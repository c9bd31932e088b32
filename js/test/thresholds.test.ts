import assert from "node:assert/strict";
import { test } from "node:test";
import { thresholdFor } from "../src/tree/thresholds";

const leaves = [
  [10, 10],
  [100, 50],
  [200, 40],
  [100, 0],
].map(([rows, positives], i) => ({ rows, positives, risk: positives / rows, path: `${i}`, flagged: false }));

test("a sensitivity gets the highest round threshold that reaches it", () => {
  assert.deepEqual(
    [0.1, 0.6, 0.61, 1].map((wanted) => thresholdFor(leaves, "sensitivity", wanted)),
    [0.99, 0.5, 0.2, 0.2],
  );
});

test("a share gets the lowest threshold that stays within it, if there is one", () => {
  assert.deepEqual(
    [1, 0.3, 0.01].map((wanted) => thresholdFor(leaves, "share", wanted)),
    [0.2, 0.5, null],
  );
});
