/** Facts that need the rows. The kernel gives them on request, and a saved page carries the ones it can. */
import { computed, type ReadonlySignal, signal } from "@preact/signals";
import type { Kernel } from "../host/kernel";
import { type Packed, type TreeSet, unpack } from "../set/payload";
import type { Rows } from "../tree/types";

export interface SavedFacts {
  groups: Packed;
  /** By "rows a b", with a < b. */
  disagreements: Record<string, number>;
}

export function rowFacts(set: ReadonlySignal<TreeSet>, kernel: Kernel | null, saved?: SavedFacts) {
  const asked = computed(() => {
    const groups = signal(saved ? unpack(saved.groups) : null);
    const { version, hasRows } = set.value;
    if (kernel && hasRows) {
      kernel.ask<Packed>("groups", { version }).then(
        (packed) => {
          groups.value = unpack(packed);
        },
        // Refused only if the set has changed since, and then it is asked for again.
        () => {},
      );
    }
    return groups;
  });
  return {
    hasGroups: Boolean(saved) || (kernel !== null && set.value.hasRows),
    /** A number for each tree, shared by trees that predict alike on every training row. Asked for when first read. */
    groups: computed(() => asked.value.value),
    /** The share of rows on which two trees predict differently, or null if it cannot be known here. */
    async disagreement(a: number, b: number, rows: Rows): Promise<number | null> {
      const groups = saved && asked.value.value;
      if (a === b || (rows === "train" && groups && groups[a] === groups[b])) return 0;
      if (!kernel) return saved?.disagreements[`${rows} ${Math.min(a, b)} ${Math.max(a, b)}`] ?? null;
      return kernel
        .ask<number | null>("disagreement", { version: set.value.version, a, b, table: rows })
        .catch(() => null);
    },
  };
}

export type RowFacts = ReturnType<typeof rowFacts>;
