import assert from "node:assert/strict";
import { test } from "node:test";
import { frameOf, MARGIN } from "../src/scatter/frame";
import { placeLabels } from "../src/scatter/labels";
import type { Pair } from "../src/scatter/points";
import { seeded } from "./trees";

test("the shortlist's names stay inside the narrowest plot and apart, however close their points", () => {
  const [random, frame] = [seeded(4), frameOf({ x: [0, 1], y: [0, 1] }, 300, 200)];
  for (let round = 0; round < 200; round++) {
    const [x, y, spread] = [random(), random(), random() * 0.3];
    const near = (centre: number) => Math.min(1, centre + spread * random());
    const point = (): Pair => [frame.x(near(x)), frame.y(near(y))];
    const labels = [125, 60, 60, 50].map((width) => ({ at: point(), width }));
    const boxes = placeLabels(labels, Array.from({ length: 20 }, point), frame);
    boxes.forEach(({ left, top, width, height }, i) => {
      assert.ok(left >= MARGIN.left && left + width <= 300 && top >= 0 && top + height <= 200);
      for (const other of boxes.slice(0, i)) {
        const beside = left >= other.left + other.width || other.left >= left + width;
        assert.ok(beside || Math.abs(top - other.top) >= height, `round ${round}`);
      }
    });
  }
});
