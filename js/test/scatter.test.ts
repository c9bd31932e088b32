import assert from "node:assert/strict";
import { test } from "node:test";
import { deflateSync } from "node:zlib";
import { polygonContains } from "d3-polygon";
import { type Domain, zoomed } from "../src/scatter/frame";
import {
  closest,
  countInside,
  gather,
  type Pair,
  paretoFront,
  treesAt,
  treesInside,
} from "../src/scatter/points";
import { unpack } from "../src/set/payload";
import { seeded } from "./trees";

test("trees that tie share a point, and an undefined metric has none", () => {
  const points = gather(Float64Array.of(2, 1, 2, Number.NaN), Float64Array.of(5, 7, 5, 1));
  assert.deepEqual([...points.of], [1, 0, 1, -1]);
  assert.deepEqual(treesAt(points, 1), [0, 2]);
});

test("the front is the points that no other beats", () => {
  const random = seeded(3);
  for (let i = 0; i < 100; i++) {
    const column = () => Float64Array.from({ length: 30 }, () => Math.floor(random() * 12));
    const points = gather(column(), column());
    const { x, y } = points;
    const all = [...x.keys()];
    const unbeaten = all.filter((a) => !all.some((b) => b !== a && x[b] <= x[a] && y[b] <= y[a]));
    assert.deepEqual(paretoFront(points), unbeaten);
  }
});

test("a lasso holds the points that d3 says it does, even where it crosses itself", () => {
  const random = seeded(4);
  const point = (): Pair => [random(), random()];
  for (let corners = 3; corners < 40; corners++) {
    const polygon = Array.from({ length: corners }, point);
    const distinct = Array.from({ length: 150 }, point);
    const trees = [...distinct, ...distinct.slice(0, 50)];
    const points = gather(
      Float64Array.from(trees, ([x]) => x),
      Float64Array.from(trees, ([, y]) => y),
    );
    for (const among of [null, Uint8Array.from(trees, () => Number(random() < 0.5))]) {
      const wanted = [...trees.keys()].filter(
        (i) => (!among || among[i]) && polygonContains(polygon, trees[i]),
      );
      assert.deepEqual(treesInside(points, polygon, among), wanted);
      assert.equal(countInside(points, polygon, among), wanted.length);
    }
  }
});

test("the closest point is sought only within the span", () => {
  const points = gather(Float64Array.of(1, 2, 3, 4), Float64Array.of(0, 5, 4, 0));
  const height = (_x: number, y: number) => y;
  assert.equal(closest(points, Infinity, height), 0);
  assert.equal(closest(points, Infinity, height, [1.5, 3.5]), 2);
  assert.equal(closest(points, Infinity, height, [5, 6]), -1);
});

test("a zoom keeps its centre still, and ends at the whole", () => {
  const whole: Domain = { x: [0, 8], y: [0, 4] };
  const closer = zoomed(whole, whole, [2, 4], 2) as Domain;
  assert.deepEqual(closer, { x: [1, 5], y: [2, 4] });
  assert.equal(zoomed(closer, whole, [4, 3], 0.5), null);
});

test("an array is read from the middle of a larger buffer, or from base64", () => {
  const packed = deflateSync(Uint8Array.of(255, 1, 255, 2, 255, 3, 255, 0));
  const buffer = Uint8Array.of(9, 9, 9, ...packed, 9).buffer;
  assert.deepEqual([...unpack(new DataView(buffer, 3, packed.length))], [-1, 0x030201]);
  assert.deepEqual([...unpack(packed.toString("base64"))], [-1, 0x030201]);
});
