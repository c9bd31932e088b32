import { leavesOf, type Shown, type ShownLeaf } from "./orient";
import { compareRisk, type Rows, tallyOf } from "./types";
import { wilson } from "./wilson";

export interface Path {
  /** The terminal leaf's route. */
  route: string;
  /** From the top, ending with the terminal leaf. */
  adjacent: ShownLeaf[];
  /** The terminal leaf's sibling, if that is a leaf. */
  exempt: ShownLeaf | null;
  /** The answers on the way, as a person says them. */
  conditions: string[];
}

/** Risk goes up between two of a path's adjacent leaves, given by their positions. */
export interface Rise {
  from: number;
  to: number;
  /** Their 95% intervals do not overlap. */
  clear: boolean;
}

export function pathTo(root: Shown, route: string): Path {
  const adjacent: ShownLeaf[] = [];
  const conditions: string[] = [];
  let exempt: ShownLeaf | null = null;
  let node = root;
  while (node.kind === "split") {
    const [next, other]: Shown[] = route.startsWith(node.yes.path)
      ? [node.yes, node.no]
      : [node.no, node.yes];
    const side = next.path.endsWith("T");
    const { wording, missing } = node.tree.question;
    conditions.push(wording[`${side}`] + (missing === side ? " or missing" : ""));
    if (other.kind === "leaf" && next.kind === "leaf") exempt = other;
    else if (other.kind === "leaf") adjacent.push(other);
    node = next;
  }
  return { route: node.path, adjacent: [...adjacent, node], exempt, conditions };
}

export const pathsOf = (root: Shown): Path[] => leavesOf(root).map((leaf) => pathTo(root, leaf.path));

/** Every pair out of order: clear ones first, then the nearest. Leaves that no row reaches say nothing. */
export function risesOn({ adjacent }: Path, rows: Rows): Rise[] {
  const tallies = adjacent.map((leaf) => tallyOf(leaf.tree, rows));
  const rises: Rise[] = [];
  tallies.forEach((later, to) => {
    tallies.slice(0, to).forEach((earlier, from) => {
      if (compareRisk(later, earlier) > 0)
        rises.push({ from, to, clear: wilson(later)[0] > wilson(earlier)[1] });
    });
  });
  return rises.sort((a, b) => Number(b.clear) - Number(a.clear) || a.to - a.from - (b.to - b.from));
}

/** The path to light first: one that rises if any does, else the longest staircase. */
export function tellingPath(root: Shown, rows: Rows): Path {
  const interest = (path: Path) => {
    const [worst] = risesOn(path, rows);
    return (worst ? (worst.clear ? 2000 : 1000) : 0) + path.adjacent.length;
  };
  return pathsOf(root).reduce((best, path) => (interest(path) >= interest(best) ? path : best));
}
