import { compareRisk, isSplit, type Leaf, type Split, type Tree } from "./types";

interface Placed {
  /** The path through `to_dict()`, such as "TFT". */
  path: string;
  depth: number;
  /** The answer that leads here: "yes", "no or missing" and so on. Empty at the root. */
  answer: string;
}

export interface OrientedLeaf extends Placed {
  kind: "leaf";
  tree: Leaf;
  /** Its name everywhere: its place in the tree's rules, from 1. */
  number: number;
}

export interface OrientedSplit extends Placed {
  kind: "split";
  tree: Split;
  /** The condition, worded so that the riskier side is the "yes". */
  text: string;
  yes: OrientedNode;
  no: OrientedNode;
  role: "" | "branch" | "keeps it falling" | "only here" | "moved";
}

export type OrientedNode = OrientedLeaf | OrientedSplit;

function roleOf(split: Split): OrientedSplit["role"] {
  if (split.differs) return split.differs;
  if (isSplit(split.true) && isSplit(split.false)) return "branch";
  return split.filler ? "keeps it falling" : "";
}

/** The side that rules state first: a leaf before a subtree, so that they read as a list; else the riskier. */
export const statedFirst = (split: Split): boolean =>
  isSplit(split.true) === isSplit(split.false)
    ? compareRisk(split.true, split.false) >= 0
    : !isSplit(split.true);

function pathsAsStated(tree: Tree, path = ""): string[] {
  if (!isSplit(tree)) return [path];
  const first = statedFirst(tree);
  return [first, !first].flatMap((side) => pathsAsStated(tree[`${side}`], path + (side ? "T" : "F")));
}

/** Turn every split so that its riskier side, on training rows, is the "yes". A tie goes to a leaf. */
export function orient(root: Tree): OrientedNode {
  const stated = pathsAsStated(root);
  function visit(tree: Tree, path: string, answer: string): OrientedNode {
    const placed = { path, depth: path.length, answer };
    if (!isSplit(tree)) return { kind: "leaf", tree, number: stated.indexOf(path) + 1, ...placed };
    const order = compareRisk(tree.true, tree.false);
    const riskier = order ? order > 0 : !isSplit(tree.true) || isSplit(tree.false);
    const child = (side: boolean, word: string) =>
      visit(
        tree[`${side}`],
        path + (side ? "T" : "F"),
        tree.question.missing === side ? `${word} or missing` : word,
      );
    return {
      kind: "split",
      tree,
      ...placed,
      text: tree.question.wording[`${riskier}`],
      yes: child(riskier, "yes"),
      no: child(!riskier, "no"),
      role: roleOf(tree),
    };
  }
  return visit(root, "", "");
}

/** Left to right. */
export const leavesOf = (node: OrientedNode): OrientedLeaf[] =>
  node.kind === "leaf" ? [node] : [...leavesOf(node.yes), ...leavesOf(node.no)];
