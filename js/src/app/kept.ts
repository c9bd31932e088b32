/** The choices that the browser keeps, so that a reload or a crash loses none. They hold no row. */
import type { KeptChoices } from "../generated/app";

export interface Kept extends KeptChoices {
  session: string;
  time: number;
}

const KEY = "gravitree-viz choices";
const MOST_KEPT = 8;

type Store = Pick<Storage, "getItem" | "setItem">;

const isKept = (each: Partial<Kept> | null): each is Kept =>
  [each?.key, each?.table, each?.saved, each?.session].every((text) => typeof text === "string") &&
  typeof each?.time === "number";

/** The latest first. A sandboxed page has no storage, and one that is full takes no more: both throw. */
export function listKept(store?: Store): Kept[] {
  try {
    return JSON.parse((store ?? localStorage).getItem(KEY) ?? "[]").filter(isKept);
  } catch {
    return [];
  }
}

function write(all: Kept[], store?: Store): boolean {
  try {
    (store ?? localStorage).setItem(KEY, JSON.stringify(all.slice(0, MOST_KEPT)));
    return true;
  } catch {
    return false;
  }
}

const without = (all: Kept[], { session, key }: Kept) =>
  all.filter((each) => each.session !== session || each.key !== key);

/** Returns whether the browser took it. */
export const keep = (kept: Kept, store?: Store): boolean =>
  write([kept, ...without(listKept(store), kept)], store);

export const forget = (kept: Kept, store?: Store): boolean => write(without(listKept(store), kept), store);
