import { atRoots, fold } from "./forest";
import { FALLS, type Metrics, NOISE } from "./metrics";
import type { TreeSet } from "./payload";

export const LIMITED = ["branches", "leaves", "depth"] as const;

export interface Filters {
  require?: string[];
  forbid?: string[];
  /** The least and the most allowed. */
  branches?: [number, number];
  leaves?: [number, number];
  depth?: [number, number];
  /** On test rows: must fall outright, or show no real reversal. */
  test?: "falls" | "no reversal";
}

/** `filters` without the entries that rule nothing out. */
export const pruned = (filters: Filters): Filters =>
  Object.fromEntries(Object.entries(filters).filter(([, value]) => value?.length));

export const isFiltering = (filters: Filters): boolean => Object.keys(filters).length > 0;

function uses(set: TreeSet, column: string): Float64Array {
  const asks = set.conditions.map((condition) => Number(condition.column === column));
  return atRoots(
    set,
    fold(
      set,
      () => 0,
      (yes, no, node) => yes || no || asks[set.condition[node]],
    ),
  );
}

export function passing(set: TreeSet, metrics: Metrics, filters: Filters): Uint8Array {
  const mask = new Uint8Array(set.size).fill(1);
  function keep(values: Float64Array, [least, most]: [number, number]): void {
    for (let tree = 0; tree < set.size; tree++)
      if (values[tree] < least || values[tree] > most) mask[tree] = 0;
  }
  for (const column of filters.require ?? []) keep(uses(set, column), [1, 1]);
  for (const column of filters.forbid ?? []) keep(uses(set, column), [0, 0]);
  for (const name of LIMITED) if (filters[name]) keep(metrics(name), filters[name]);
  if (filters.test) keep(metrics("rises", "test"), [FALLS, filters.test === "falls" ? FALLS : NOISE]);
  return mask;
}
