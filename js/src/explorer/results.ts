/** Results that need Python. The kernel returns them on request, and a saved page carries the ones it can. */

import { computed, type ReadonlySignal, signal } from "@preact/signals";
import type { CheckData, IncidenceData, Requests } from "../generated/explorer";
import type { Kernel } from "../host/kernel";
import { type Packed, type TreeSet, unpack } from "../set/payload";
import type { Rows } from "../tree/types";

/** As `explorer/precomputed.py` writes them. */
export interface PrecomputedResults {
  groups?: Packed;
  /** By "rows a b", with a < b. */
  disagreements?: Record<string, number>;
  /** By index. */
  checks?: Record<number, CheckData>;
  incidences?: Record<number, IncidenceData>;
  /** By index: an expression for the set whose one tree is that tree. */
  python?: Record<number, string>;
}

export function createResults(
  set: ReadonlySignal<TreeSet>,
  kernel: Kernel<Requests> | null,
  saved: PrecomputedResults = {},
) {
  // What a saved page knows of predictions holds only at the threshold that it was saved with.
  const asSaved = computed(() => !set.value.reflagged);
  const asked = computed(() => {
    const groups = signal(saved.groups && asSaved.value ? unpack(saved.groups) : null);
    const { version, hasRows } = set.value;
    if (kernel && hasRows) {
      kernel.ask("groups", { version }).then(
        (packed) => {
          groups.value = unpack(packed);
        },
        // Refused only if the set has changed since, and then it is asked for again.
        () => {},
      );
    }
    return groups;
  });
  const version = () => set.peek().version;
  return {
    hasGroups: computed(() => (kernel ? set.value.hasRows : Boolean(saved.groups) && asSaved.value)),
    /** A number for each tree, shared by trees that predict alike on every training row. Asked for when first read. */
    groups: computed(() => asked.value.value),
    /** The share of rows on which two trees predict differently, or null if it cannot be known here. */
    async disagreement(a: number, b: number, rows: Rows): Promise<number | null> {
      const groups = !kernel && asked.value.value;
      if (a === b || (rows === "train" && groups && groups[a] === groups[b])) return 0;
      if (kernel)
        return kernel.ask("disagreement", { version: version(), a, b, table: rows }).catch(() => null);
      const share = saved.disagreements?.[`${rows} ${Math.min(a, b)} ${Math.max(a, b)}`];
      return asSaved.value ? (share ?? null) : null;
    },
    /** The same for any two trees by their keys, of which one may have left the set. */
    disagreementOfKeys: async (a: string, b: string, rows: Rows): Promise<number | null> =>
      kernel?.ask("earlier disagreement", { version: version(), a, b, table: rows }).catch(() => null) ??
      null,
    /** Python's check of a tree on the test rows, or null if this page does not hold it. */
    check: async (tree: number, by: string | null): Promise<CheckData | null> =>
      kernel ? kernel.ask("check", { version: version(), tree, by }, true) : (saved.checks?.[tree] ?? null),
    /** Each leaf's curve over time, or null if this page does not hold it. */
    incidence: async (tree: number): Promise<IncidenceData | null> =>
      kernel ? kernel.ask("incidence", { version: version(), tree }) : (saved.incidences?.[tree] ?? null),
    /** A program that gives the tree again, or null if this page cannot name it. */
    async python(tree: number): Promise<string | null> {
      if (kernel) return kernel.ask("python", { version: version(), tree });
      const { call, chosen, listed, reflagged, outcome } = set.value;
      const rescored = reflagged ? `.with_settings(risk_threshold=${outcome.threshold})` : "";
      const pinned = saved.python?.[tree];
      if (!pinned && (chosen || tree >= listed)) return null;
      const expression = pinned ? `${pinned}${rescored}.best` : `${call}${rescored}[${tree}]`;
      return `import gravitree_viz as gv\n\n# X and y are the training rows and their labels.\ntree = ${expression}`;
    },
  };
}
