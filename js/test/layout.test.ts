import assert from "node:assert/strict";
import { test } from "node:test";
import { riskSwatch } from "../src/tree/colour";
import { layOut } from "../src/tree/layout";
import { orient } from "../src/tree/orient";
import { measureByTable, riskText, shareText, wrap } from "../src/tree/text";
import { leaf, OUTCOME, randomTree, seeded, split } from "./trees";

const lettering = { outcome: OUTCOME, rows: "train" as const, measure: measureByTable };

test("boxes are apart, inside the drawing, and in order", () => {
  const random = seeded(2);
  for (let i = 0; i < 300; i++) {
    const { boxes, width, height } = layOut(orient(randomTree(random, 5)), lettering, 300 + random() * 900);
    boxes.forEach((a, position) => {
      assert.ok(a.x - a.width / 2 >= 0 && a.x + a.width / 2 <= width && a.y + a.height <= height);
      if (a.children.length) assert.ok(a.children[0].x < a.x && a.x <= a.children[1].x);
      for (const b of boxes.slice(0, position)) {
        assert.ok(
          Math.abs(a.x - b.x) > (a.width + b.width) / 2 || a.y > b.y + b.height || b.y > a.y + a.height,
        );
      }
    });
  }
});

test("a long rule list fits a narrow panel", () => {
  const tree = [20, 30, 40, 50, 60, 70, 80].reduce(
    (rest, risk) => split("NetFractionRevolvingBurden<=47.5", leaf(risk), rest),
    split("last", leaf(10), leaf(5)),
  );
  assert.ok(layOut(orient(tree), lettering, 2000).width > 500);
  assert.ok(layOut(orient(tree), lettering, 300).width <= 300);
});

test("text breaks where a reader would break it", () => {
  const lines = (text: string, limit: number) => wrap(text, limit, (piece) => piece.length);
  assert.deepEqual(lines("mean BP ≤ 50 mmHg", 13), ["mean BP", "≤ 50 mmHg"]);
  assert.deepEqual(lines("ExternalRiskEstimate<=70.5", 15), ["ExternalRisk", "Estimate<=70.5"]);
  assert.deepEqual(lines("住院天数😀😀", 3), ["住院天", "数😀", "😀"]);
});

test("small risks keep a decimal, and a share is 0% or 100% only if it is", () => {
  assert.deepEqual([0, 0.004, 0.0996, 0.815].map(riskText), ["0%", "0.4%", "10%", "82%"]);
  assert.deepEqual([0, 0.001, 0.999, 1].map(shareText), ["0%", "<1%", ">99%", "100%"]);
});

test("the number on a leaf has a contrast of 4.5 at every risk", () => {
  const linear = (value: number) => (value <= 0.04045 ? value / 12.92 : ((value + 0.055) / 1.055) ** 2.4);
  for (const dark of [false, true]) {
    for (let risk = 0; risk <= 100; risk++) {
      const { fill, ink } = riskSwatch(risk / 100, dark);
      const [r, g, b] = (fill.match(/\d+/g) ?? []).map((value) => linear(Number(value) / 255));
      const light = 0.2126 * r + 0.7152 * g + 0.0722 * b + 0.05;
      assert.ok((ink === "#000" ? light / 0.05 : 1.05 / light) >= 4.5);
    }
  }
});
