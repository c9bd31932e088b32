import assert from "node:assert/strict";
import { test } from "node:test";
import { actionFor } from "../src/explorer/remedies";
import type { TreeSet } from "../src/set/payload";

const set = { settings: { forbid: ["a"] }, conditions: [{ column: "a" }, { column: "b" }] } as TreeSet;
const changesFor = (given: Record<string, unknown>) =>
  actionFor(set, { advice: "", python: "", arguments: given })?.changes;

test("a column to exclude is forbidden, unless no tree can use it", () => {
  assert.deepEqual(changesFor({ binarizer__exclude: ["b"] }), { forbid: ["a", "b"] });
  assert.equal(changesFor({ binarizer__exclude: ["a", "c"] }), undefined);
});

test("a remedy has a button only if the explorer can apply all of it", () => {
  assert.deepEqual(changesFor({ min_support: 0.01, falling: false }), { min_support: 0.01, falling: false });
  assert.equal(changesFor({ min_support: 0.01, binarizer__n_conditions: 40 }), undefined);
  assert.equal(changesFor({}), undefined);
});
