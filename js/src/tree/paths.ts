import { type Rise, rises } from "./falling";
import { leavesOf, type OrientedLeaf, type OrientedNode } from "./orient";
import { type Rows, tallyOf } from "./types";

export interface Path {
  /** The terminal leaf's path. */
  nodePath: string;
  /** From the top, ending with the terminal leaf. */
  adjacent: OrientedLeaf[];
  /** The terminal leaf's sibling, if that is a leaf. */
  exempt: OrientedLeaf | null;
  /** The answers on the way, as a person says them. */
  conditions: string[];
}

export function pathTo(root: OrientedNode, nodePath: string): Path {
  const adjacent: OrientedLeaf[] = [];
  const conditions: string[] = [];
  let exempt: OrientedLeaf | null = null;
  let node = root;
  while (node.kind === "split") {
    const [next, other]: OrientedNode[] = nodePath.startsWith(node.yes.path)
      ? [node.yes, node.no]
      : [node.no, node.yes];
    const side = next.path.endsWith("T");
    const { wording, full = wording, missing } = node.tree.question;
    conditions.push(full[`${side}`] + (missing === side ? " or missing" : ""));
    if (other.kind === "leaf" && next.kind === "leaf") exempt = other;
    else if (other.kind === "leaf") adjacent.push(other);
    node = next;
  }
  return { nodePath: node.path, adjacent: [...adjacent, node], exempt, conditions };
}

export const pathsOf = (root: OrientedNode): Path[] => leavesOf(root).map((leaf) => pathTo(root, leaf.path));

/** Every pair of its adjacent leaves that is out of order: clear ones first, then the nearest. */
export const risesOn = ({ adjacent }: Path, rows: Rows): Rise[] =>
  rises(adjacent.map((leaf) => [leaf.path, tallyOf(leaf.tree, rows)])).sort(
    (a, b) => Number(b.clear) - Number(a.clear) || a.to - a.from - (b.to - b.from),
  );

/** The path to light first: one that rises if any does, else the longest staircase. */
export function tellingPath(root: OrientedNode, rows: Rows): Path {
  const interest = (path: Path) => {
    const [worst] = risesOn(path, rows);
    return (worst ? (worst.clear ? 2000 : 1000) : 0) + path.adjacent.length;
  };
  return pathsOf(root).reduce((best, path) => (interest(path) >= interest(best) ? path : best));
}
