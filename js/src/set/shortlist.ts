/** The shortlist in words: why each tree is on it, and how it differs from the best. */
import type { Rows } from "../tree/types";
import { formatMetric, METRICS, type MetricName, type Metrics, wordsFor } from "./metrics";
import type { TreeSet } from "./payload";

/** The names under which each tree was picked, by its index, in the shortlist's order. */
export type Picks = ReadonlyMap<number, string[]>;

const REASONS: Record<string, string> = {
  best: "best training fit for its size",
  simplest: "fewest leaves",
  quickest: "fewest questions per positive case",
  fairest: "smallest gap between groups",
};

export const reasonsFor = (names: string[]): string =>
  names.flatMap((name) => REASONS[name] ?? []).join("; ");

/** For the scatter, where a long name hides many points. */
export const briefly = (names: string[]): string =>
  names.filter((name) => name !== "best" || !names.includes("recommended")).join(", ");

export function groupPicks(named: [name: string, tree: number][]): Picks {
  const picks = new Map<number, string[]>();
  for (const [name, tree] of named) picks.set(tree, [...(picks.get(tree) ?? []), name]);
  return picks;
}

export interface Difference {
  metric: MetricName;
  gained: boolean;
  text: string;
}

const SHORT_WORDS: Partial<Record<MetricName, string>> = { beta_pos: "questions", gap: "gap" };

/** Where a tree differs from the best by enough to show, gains first. */
export function differences(set: TreeSet, metrics: Metrics, tree: number, rows: Rows): Difference[] {
  const names: MetricName[] = [set.ranks ? "auroc" : "loss", "leaves", "beta_pos"];
  if (set.gaps) names.push("gap");
  return names
    .flatMap((metric) => {
      const [before, after] = [set.best, tree].map((each) => metrics(metric, rows)[each]);
      const [from, to] = [before, after].map((value) => formatMetric(set, metric, value));
      if (from === to || Number.isNaN(before + after)) return [];
      const text = `${SHORT_WORDS[metric] ?? wordsFor(set, metric)} ${from} → ${to}`;
      return [{ metric, gained: METRICS[metric].better * (after - before) > 0, text }];
    })
    .sort((a, b) => Number(b.gained) - Number(a.gained));
}
