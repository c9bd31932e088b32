/** A tree as `FallingTree.to_text` words it, for pages with no Python. A browser test holds the two equal. */
import { leavesOf, orient, statedFirst } from "./orient";
import { counted, integer } from "./text";
import { isSplit, type Leaf, type Outcome, riskOf, type Split, sampleOf, type Tree } from "./types";
import { wilson } from "./wilson";

const WIDEST_ALIGNED = 70;

/** As `_messages.percent`, with an exact tie going to the even digit, and without the sign. */
function tenths(share: number): string {
  const value = share * 100;
  let digits = 1;
  while (share > 0 && share < 1 && [0, 100].includes(Number(value.toFixed(digits))) && digits < 9) digits++;
  return (value % 1 === 0.25 ? value - 0.01 : value).toFixed(digits);
}

function firstSide(split: Split): { words: string; first: Tree; second: Tree } {
  const side = statedFirst(split);
  const { wording, full = wording, missing } = split.question;
  return {
    words: full[`${side}`] + (missing === side ? " or missing" : ""),
    first: split[`${side}`],
    second: split[`${!side}`],
  };
}

type Line = [text: string, leaf?: Leaf, redundant?: boolean];

function linesOf(split: Split, indent: string, word: string): Line[] {
  const { words, first, second } = firstSide(split);
  const question = `${indent}${word} ${words}:`;
  const then: Line[] = isSplit(first)
    ? [[question], ...linesOf(first, `${indent}    `, "if")]
    : [[question, first, split.filler]];
  return isSplit(second)
    ? [...then, ...linesOf(second, indent, "else if")]
    : [...then, [`${indent}else:`, second]];
}

export function rulesText(tree: Tree, { name, labels, threshold, riskDescription }: Outcome): string {
  const lines: Line[] = isSplit(tree) ? linesOf(tree, "", "if") : [["every row", tree]];
  const width = Math.min(Math.max(...lines.map(([text, leaf]) => (leaf ? text.length : 0))), WIDEST_ALIGNED);
  const digits = Math.max(...leavesOf(orient(tree)).map((leaf) => integer(sampleOf(leaf.tree).rows).length));
  const figures = (leaf: Leaf) =>
    [
      `${tenths(riskOf(leaf))}%`.padStart(6),
      `(${wilson(leaf).map(tenths).join("–")}%)`.padEnd(13),
      integer(sampleOf(leaf).rows).padStart(digits),
      sampleOf(leaf).rows === 1 ? "row, " : "rows,",
      `predict ${labels[Number(leaf.positive)]}`,
    ].join(" ");
  const body = lines.map(([text, leaf, redundant]) =>
    leaf
      ? `${text.padEnd(width)}  ${figures(leaf)}${redundant ? "  (this question only keeps it falling)" : ""}`
      : text,
  );
  const from =
    threshold === null || threshold === 0.5 ? "" : `; predict ${labels[1]} from ${tenths(threshold)}%`;
  const heading = `Risk of ${name} in ${counted(sampleOf(tree).rows, "training row")}, with 95% intervals${riskDescription ? ` (${riskDescription})` : ""}${from}`;
  return [heading, ...body, ""].join("\n");
}

export function oneLineRules(tree: Tree): string {
  if (!isSplit(tree)) return `${tenths(riskOf(tree))}%`;
  const { words, first, second } = firstSide(tree);
  const then = isSplit(first) ? `(${oneLineRules(first)})` : oneLineRules(first);
  return `if ${words}${tree.filler ? " [keeps it falling]" : ""} then ${then} else ${oneLineRules(second)}`;
}
