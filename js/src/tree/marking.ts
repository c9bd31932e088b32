/** Copies of a tree, marked for one view. */
import { isSplit, riskOf, type Split, type Tree } from "./types";

/** The same tree, flagging from another risk. */
export const flaggedFrom = (tree: Tree, threshold: number): Tree =>
  isSplit(tree)
    ? { ...tree, true: flaggedFrom(tree.true, threshold), false: flaggedFrom(tree.false, threshold) }
    : { ...tree, positive: riskOf(tree) >= threshold };

const splitsOf = (tree: Tree): Split[] =>
  isSplit(tree) ? [tree, ...splitsOf(tree.true), ...splitsOf(tree.false)] : [];

/** Tags the questions that `other` never asks, and those that it asks only of other rows. */
export function againstOther(tree: Tree, other: Tree): Tree {
  const theirs = splitsOf(other);
  function visit(node: Tree): Tree {
    if (!isSplit(node)) return node;
    const twins = theirs.filter(({ question }) => question.wording.true === node.question.wording.true);
    const same = twins.some(({ rows, positives }) => rows === node.rows && positives === node.positives);
    const differs = same ? undefined : twins.length ? "moved" : "only here";
    return { ...node, differs, true: visit(node.true), false: visit(node.false) };
  }
  return visit(tree);
}

export const nodeAt = (tree: Tree, path: string): Tree =>
  path && isSplit(tree) ? nodeAt(path[0] === "T" ? tree.true : tree.false, path.slice(1)) : tree;
