/** The columns of `to_frame`, worked out from the counts so that they need not be sent. */
import { integer, percent } from "../tree/text";
import type { Rows } from "../tree/types";
import { wilson } from "../tree/wilson";
import { atRoots, countsOf, fold } from "./forest";
import type { Counts, TreeSet } from "./payload";

interface Metric {
  /** Plain words. */
  words: string;
  symbol?: string;
  unit: "share" | "mean" | "count";
  compute(set: TreeSet, counts: Counts): Float64Array;
}

const add = (a: number, b: number) => a + b;
const zero = () => 0;

/** The share of all weight that is on rows predicted wrongly. Whole weights keep ties exact. */
function mistakes(
  set: TreeSet,
  { rows, positives }: Counts,
  positive: number,
  negative: number,
): Float64Array {
  const wrong = (region: number) =>
    set.predicts[region] ? (rows[region] - positives[region]) * negative : positives[region] * positive;
  const total = positives[0] * positive + (rows[0] - positives[0]) * negative;
  return atRoots(set, fold(set, wrong, add)).map((weight) => weight / total);
}

function loss(set: TreeSet, counts: Counts): Float64Array {
  const [rows, positives] = [counts.rows[0], counts.positives[0]];
  return set.settings.class_weight === "balanced"
    ? mistakes(set, counts, rows - positives || 1, positives || 1)
    : mistakes(set, counts, ...set.weights);
}

function questions(set: TreeSet, rows: Int32Array): Float64Array {
  const asked = fold(set, zero, (yes, no, node) => yes + no + rows[set.region[node]]);
  return atRoots(set, asked).map((total) => total / rows[0]);
}

const leavesUnder = (set: TreeSet) => fold(set, () => 1, add);

function branches(set: TreeSet): Float64Array {
  const isBranch = (node: number) =>
    set.condition[set.true[node]] >= 0 && set.condition[set.false[node]] >= 0;
  return atRoots(
    set,
    fold(set, zero, (yes, no, node) => yes + no + Number(isBranch(node))),
  );
}

function colless(set: TreeSet): Float64Array {
  const leaves = leavesUnder(set);
  const lean = fold(
    set,
    zero,
    (yes, no, node) => yes + no + Math.abs(leaves[set.true[node]] - leaves[set.false[node]]),
  );
  return atRoots(
    set,
    lean.map((sum, node) => (leaves[node] <= 2 ? 1 : (2 * sum) / ((leaves[node] - 1) * (leaves[node] - 2)))),
  );
}

function objective(set: TreeSet): Float64Array {
  const count = branches(set);
  // Rounded, so that trees that tie exactly still share a point.
  return loss(set, set.train).map(
    (value, i) => Math.round((value + set.settings.branching_cost * count[i]) * 1e14) / 1e14,
  );
}

export const METRICS = {
  objective: { words: "error plus branch cost", symbol: "objective", unit: "share", compute: objective },
  loss: { words: "error", symbol: "loss", unit: "share", compute: loss },
  fnr: {
    words: "positives missed",
    symbol: "FNR",
    unit: "share",
    compute: (set, counts) => mistakes(set, counts, 1, 0),
  },
  fpr: {
    words: "false alarms",
    symbol: "FPR",
    unit: "share",
    compute: (set, counts) => mistakes(set, counts, 0, 1),
  },
  beta: {
    words: "questions per case",
    symbol: "β(T,D)",
    unit: "mean",
    compute: (set, { rows }) => questions(set, rows),
  },
  beta_pos: {
    words: "questions per positive case",
    symbol: "β(T,D⁺)",
    unit: "mean",
    compute: (set, { positives }) => questions(set, positives),
  },
  nci: { words: "likeness to a rule list", symbol: "NCI", unit: "mean", compute: colless },
  branches: { words: "branches", symbol: "H", unit: "count", compute: branches },
  leaves: { words: "leaves", unit: "count", compute: (set) => atRoots(set, leavesUnder(set)) },
  depth: {
    words: "depth",
    unit: "count",
    compute: (set) =>
      atRoots(
        set,
        fold(set, zero, (a, b) => 1 + Math.max(a, b)),
      ),
  },
} satisfies Record<string, Metric>;

export type MetricName = keyof typeof METRICS;

export const METRIC_NAMES = Object.keys(METRICS) as MetricName[];

/** The metrics that depend on which rows are scored. */
export const SCORED: MetricName[] = ["loss", "fnr", "fpr", "beta", "beta_pos"];

export function wordsFor(set: TreeSet, name: MetricName, rows: Rows = "train"): string {
  const weight = set.settings.class_weight;
  const words =
    name === "loss" && weight ? `${weight === "balanced" ? weight : "weighted"} error` : METRICS[name].words;
  return rows === "test" && SCORED.includes(name) ? `test ${words}` : words;
}

export function titleFor(set: TreeSet, name: MetricName, rows: Rows): string {
  const { symbol }: Metric = METRICS[name];
  return wordsFor(set, name, rows) + (symbol ? `, ${symbol}` : "");
}

export function formatMetric(name: MetricName, value: number): string {
  const { unit } = METRICS[name];
  if (unit === "share" || Number.isNaN(value)) return percent(value);
  return unit === "count" ? integer(value) : value.toFixed(2);
}

export const [FALLS, NOISE, REVERSAL] = [0, 1, 2];

/**
 * For each tree: does it fall on these rows, rise within the 95% intervals, or rise beyond them? This is the
 * kernel of tree/falling.ts for a whole forest, and a test holds the two equal.
 */
function rises(set: TreeSet, { rows, positives }: Counts): Float64Array {
  const intervals = Array.from(rows, (count, region) =>
    wilson({ rows: count, positives: positives[region] }),
  );
  const larger = (a: number, b: number) => Math.max(a, b);
  const highest = fold(set, (region) => (rows[region] ? positives[region] / rows[region] : 0), larger);
  const surest = fold(set, (region) => intervals[region][0], larger);
  function beside(leaf: number, subtree: number): number {
    const region = set.region[leaf];
    if (set.condition[leaf] >= 0 || set.condition[subtree] < 0 || !rows[region]) return FALLS;
    if (surest[subtree] > intervals[region][1]) return REVERSAL;
    return highest[subtree] > highest[leaf] ? NOISE : FALLS;
  }
  const worst = (yes: number, no: number, node: number) =>
    Math.max(yes, no, beside(set.true[node], set.false[node]), beside(set.false[node], set.true[node]));
  return atRoots(set, fold(set, zero, worst));
}

export type Metrics = (name: MetricName | "rises", rows?: Rows) => Float64Array;

/** Each column is worked out when first asked for, and kept. */
export function metricsOf(set: TreeSet): Metrics {
  const kept = new Map<string, Float64Array>();
  return (name, rows = "train") => {
    const key = name === "rises" || SCORED.includes(name) ? `${rows} ${name}` : name;
    const compute: Metric["compute"] = name === "rises" ? rises : METRICS[name].compute;
    const values = kept.get(key) ?? compute(set, countsOf(set, rows));
    kept.set(key, values);
    return values;
  };
}
