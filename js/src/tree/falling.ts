/**
 * What falls: the rule's one statement in TypeScript, as `model/falling.py` is in Python. A tree falls if each
 * leaf beside a subtree is at least as risky as every leaf of that subtree.
 */
import { compareRisk, isSplit, type Rows, type Tally, type Tree, tallyOf } from "./types";
import { wilson } from "./wilson";

/** A leaf's path, such as "TFT", and its counts. */
export type Counted = [path: string, tally: Tally];

/** Risk goes up from one leaf to a later one, given by their positions. */
export interface Rise {
  from: number;
  to: number;
  /** Their 95% intervals do not overlap. */
  clear: boolean;
}

export const leafCounts = (tree: Tree, rows: Rows = "train", path = ""): Counted[] =>
  isSplit(tree)
    ? [...leafCounts(tree.true, rows, `${path}T`), ...leafCounts(tree.false, rows, `${path}F`)]
    : [[path, tallyOf(tree, rows)]];

/** Whether falling puts the leaf at `above` before the one at `below`. */
export const precedes = (above: string, below: string): boolean =>
  below.length > above.length && below.startsWith(above.slice(0, -1));

/** Every pair of these leaves that is out of order. A leaf with no rows says nothing. */
export const rises = (leaves: Counted[]): Rise[] =>
  leaves.flatMap(([below, later], to) =>
    leaves.flatMap(([above, earlier], from) =>
      precedes(above, below) && compareRisk(later, earlier) > 0
        ? [{ from, to, clear: wilson(later)[0] > wilson(earlier)[1] }]
        : [],
    ),
  );

export const falls = (tree: Tree): boolean => !rises(leafCounts(tree)).length;

/** Whether the tree falls, and would not with one leaf in place of the split at `path`. */
export function needsToFall(tree: Tree, path: string, split: Tally): boolean {
  const others = leafCounts(tree).filter(([leaf]) => !leaf.startsWith(path));
  return falls(tree) && rises([...others, [path, split]]).length > 0;
}
