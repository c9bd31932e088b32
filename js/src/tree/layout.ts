/** Where a tree's boxes go. `export/drawing/layout.py` is the same layout, and a test holds the two equal. */
import { drawing } from "./drawing";
import type { OrientedNode } from "./orient";
import { countText, type Measure, riskText, wrap } from "./text";
import { type Leaf, type Outcome, type Rows, riskOf, tallyOf } from "./types";

const { sizes } = drawing;

export interface Box {
  node: OrientedNode;
  lines: string[];
  width: number;
  height: number;
  /** The middle of the top edge. */
  x: number;
  y: number;
  children: Box[];
}

export interface Layout {
  /** Parents first, left to right. */
  boxes: Box[];
  width: number;
  height: number;
}

export interface Lettering {
  outcome: Outcome;
  rows: Rows;
  measure: Measure;
}

type Attempt = (typeof drawing.attempts)[number];

/** The left and right edge of a subtree on each of its levels, from the middle of its root. */
type Contour = [number, number][];

/** On test rows a leaf gives its training risk too, which is the one that predicts. */
function leafLines(leaf: Leaf, rows: Rows, event: string[], horizon: string[]): string[] {
  const tally = tallyOf(leaf, rows);
  const mark = tally.qualifier ? [...horizon, `(${tally.qualifier})`] : [];
  if (rows === "test")
    return [
      ...(tally.rows ? [...mark, countText(tally)] : ["no test rows"]),
      `training ${riskText(riskOf(leaf))}`,
    ];
  return tally.rows ? [...mark, countText(tally), ...(tally.qualifier ? [] : event)] : ["no rows"];
}

function boxOf(node: OrientedNode, { outcome, rows, measure }: Lettering, attempt: Attempt): Box {
  const small = (text: string) => measure(text, sizes.small);
  const box = (lines: string[], width: number, height: number, children: Box[]): Box => ({
    node,
    lines,
    width: 2 * Math.ceil(Math.max(width, sizes.leafWidth, small(node.answer) - 6) / 2),
    height,
    x: 0,
    y: 0,
    children,
  });
  if (node.kind === "leaf") {
    const tally = tallyOf(node.tree, rows);
    const lines = leafLines(
      node.tree,
      rows,
      wrap(outcome.event, sizes.leafWrap, small),
      outcome.horizon ? [outcome.horizon] : [],
    );
    // Room for a flag whether or not it has one, so that no box moves with the threshold.
    const risk = measure(riskText(tally.rows ? riskOf(tally) : 0), sizes.risk) + sizes.flag + 8;
    return box(
      lines,
      Math.max(risk, ...lines.map(small)) + 12,
      sizes.band + lines.length * sizes.line + 4,
      [],
    );
  }
  const large = (text: string) => measure(text, sizes.question);
  const lines = wrap(node.text, attempt.wrap, large);
  return box(
    lines,
    Math.max(...lines.map(large), small(node.role)) + 2 * sizes.padding,
    (lines.length + (node.role ? 1 : 0)) * sizes.line + 2 * sizes.padding,
    [node.yes, node.no].map((child) => boxOf(child, { outcome, rows, measure }, attempt)),
  );
}

/** Push each pair of siblings as close as their contours allow. Leaves each `x` relative to its parent. */
function pack(box: Box, upright: boolean): Contour {
  const contour: Contour = [[-box.width / 2, box.width / 2]];
  if (!box.children.length) return contour;
  const [yes, no] = box.children;
  const [left, right] = [pack(yes, upright), pack(no, upright)];
  const apart = sizes.gap + Math.max(...left.slice(0, right.length).map(([, edge], i) => edge - right[i][0]));
  // Upright, a run of questions stands in one column, where otherwise it would drift to the right.
  no.x = upright && !yes.children.length && no.children.length ? 0 : apart / 2;
  yes.x = no.x - apart;
  for (let i = 0; i < Math.max(left.length, right.length); i++) {
    contour.push([
      i < left.length ? left[i][0] + yes.x : right[i][0] + no.x,
      i < right.length ? right[i][1] + no.x : left[i][1] + yes.x,
    ]);
  }
  return contour;
}

const flatten = (box: Box): Box[] => [box, ...box.children.flatMap(flatten)];

function arrange(root: OrientedNode, lettering: Lettering, attempt: Attempt): Layout {
  const top = boxOf(root, lettering, attempt);
  const contour = pack(top, attempt.upright);
  const boxes = flatten(top);
  const heights = contour.map((_, depth) =>
    Math.max(...boxes.filter((box) => box.node.depth === depth).map((box) => box.height)),
  );
  top.x = sizes.margin - Math.min(...contour.map(([left]) => left));
  top.y = sizes.margin;
  for (const box of boxes) {
    for (const child of box.children) {
      child.x += box.x;
      child.y = box.y + heights[box.node.depth] + sizes.drop;
    }
  }
  return {
    boxes,
    width: Math.ceil(Math.max(...boxes.map((box) => box.x + box.width / 2)) + sizes.margin),
    height: Math.max(...boxes.map((box) => box.y + box.height)) + sizes.margin,
  };
}

/** The roomiest arrangement that fits in `width`, or else the tightest. Text never shrinks. */
export function layOut(root: OrientedNode, lettering: Lettering, width: number): Layout {
  let layout = arrange(root, lettering, drawing.attempts[0]);
  for (const attempt of drawing.attempts.slice(1)) {
    if (layout.width > width) layout = arrange(root, lettering, attempt);
  }
  return layout;
}

/** Down, across and down, with a rounded shoulder. */
export function linkPath(parent: Box, child: Box): string {
  const level = child.y - sizes.drop + 5;
  const across = child.x - parent.x;
  const bend = Math.sign(across) * Math.min(6, Math.abs(across));
  const shoulder = `H${child.x - bend}Q${child.x} ${level} ${child.x} ${level + 6}`;
  return `M${parent.x} ${parent.y + parent.height}V${level}${shoulder}V${child.y}`;
}
