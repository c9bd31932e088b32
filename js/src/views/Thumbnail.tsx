import type { JSX } from "preact";
import { riskSwatch } from "../tree/colour";
import { leavesOf, type OrientedNode } from "../tree/orient";
import { riskOf } from "../tree/types";
import { useLook } from "./hooks";

const [WIDTH, HEIGHT] = [112, 58];

/** A tree's shape and its leaves' risks, with no words. */
export function Thumbnail({ root }: { root: OrientedNode }) {
  const { dark } = useLook();
  const leaves = leavesOf(root);
  const across = Math.min(18, WIDTH / leaves.length);
  const size = Math.max(3, Math.min(11, across - 2));
  const down = Math.min(16, (HEIGHT - size - 4) / Math.max(1, ...leaves.map((leaf) => leaf.depth)));
  const links: string[] = [];
  const squares: JSX.Element[] = [];

  function place(node: OrientedNode): number {
    const y = 3 + node.depth * down;
    if (node.kind === "leaf") {
      const x = WIDTH / 2 + (squares.length - (leaves.length - 1) / 2) * across;
      const { fill } = riskSwatch(riskOf(node.tree), dark);
      squares.push(
        <rect key={node.path} x={x - size / 2} y={y} width={size} height={size} rx={2} fill={fill} />,
      );
      return x;
    }
    const [left, right] = [place(node.yes), place(node.no)];
    links.push(`M${left} ${y + down}V${y}H${right}V${y + down}`);
    return (left + right) / 2;
  }

  place(root);
  return (
    <svg class="gt-thumbnail" width={WIDTH} height={HEIGHT} aria-hidden="true">
      <path d={links.join("")} />
      {squares}
    </svg>
  );
}
