/** Which trees a figure is of. A truncated set's listed trees lean to the lowest objectives. */
import { counted, integer } from "../tree/text";
import type { TreeSet } from "./payload";

export interface Scope {
  trees: Uint32Array;
  /** Such as "all 40 trees" or "the 3 selected trees". */
  words: string;
}

export const isTruncated = (set: TreeSet): boolean => BigInt(set.count) > set.size;

const countText = (set: TreeSet) => BigInt(set.count).toLocaleString("en-US");

export function wholeWords(set: TreeSet): string {
  if (set.chosen) return `the ${counted(set.size, "chosen tree")}`;
  return set.count === "1" ? "the one tree" : `all ${countText(set)} trees`;
}

/** The trees in play, as they are. */
export function shownScope(set: TreeSet, trees: Uint32Array, selected: boolean): Scope {
  if (selected) return { trees, words: `the ${counted(trees.length, "selected tree")}` };
  return { trees, words: isTruncated(set) ? `the ${counted(trees.length, "tree")} shown` : wholeWords(set) };
}

/** The trees over which to take a share: in place of a truncated set, its uniform sample. */
export function fairScope(set: TreeSet, trees: Uint32Array, selected: boolean): Scope {
  if (selected || !set.sample || !isTruncated(set)) return shownScope(set, trees, selected);
  const words = `a uniform sample of ${integer(set.sample.length)} of the ${countText(set)} trees`;
  return { trees: set.sample, words };
}

export const capitalized = (text: string): string => text[0].toUpperCase() + text.slice(1);
