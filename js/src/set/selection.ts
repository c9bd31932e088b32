/** A selection as it travels. `explorer/traits.py` is the other end, and says why a long one is packed. */
import { bytesOf } from "./payload";

/** Indices, or one bit for each tree in base64. */
export type Selection = number[] | string;

const LONGEST_LIST = 200_000;
const CHUNK = 8192;

export function packSelection(trees: number[]): Selection {
  if (trees.length <= LONGEST_LIST) return trees;
  const bytes = new Uint8Array((trees.reduce((a, b) => Math.max(a, b)) >> 3) + 1);
  for (const tree of trees) bytes[tree >> 3] |= 1 << (tree & 7);
  let text = "";
  for (let i = 0; i < bytes.length; i += CHUNK) text += String.fromCharCode(...bytes.subarray(i, i + CHUNK));
  return btoa(text);
}

export function unpackSelection(selection: Selection): number[] {
  if (typeof selection !== "string") return selection;
  const [bytes, trees] = [bytesOf(selection), [] as number[]];
  for (let tree = 0; tree < 8 * bytes.length; tree++)
    if ((bytes[tree >> 3] >> (tree & 7)) & 1) trees.push(tree);
  return trees;
}
