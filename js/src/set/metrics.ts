/** The columns of `to_frame`, worked out from the counts so that they need not be sent. */
import { integer, percent } from "../tree/text";
import type { Rows } from "../tree/types";
import { wilson } from "../tree/wilson";
import { atRoots, countsOf, fold, tallyAt } from "./forest";
import type { Counts, TreeSet } from "./payload";

export type Unit = "share" | "score" | "mean" | "count";

interface Metric {
  /** Plain words. */
  words: string;
  symbol: string;
  unit: Unit;
  /** 1 if higher is better, -1 if lower is, 0 if neither. */
  better: number;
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

/** So that trees with the same leaves, added up in another order, share a point. */
const steadied = (value: number) => Math.round(value * 1e13) / 1e13;

const leafSums = (set: TreeSet, leaf: (region: number) => number, over: number) =>
  atRoots(set, fold(set, leaf, add)).map((sum) => steadied(sum / over));

const trainingRisk = ({ train }: TreeSet, region: number) => train.positives[region] / train.rows[region];

function brier(set: TreeSet, { rows, positives }: Counts): Float64Array {
  function squares(region: number): number {
    const risk = trainingRisk(set, region);
    return positives[region] * (1 - risk) ** 2 + (rows[region] - positives[region]) * risk ** 2;
  }
  return leafSums(set, squares, rows[0]);
}

/** On test rows a leaf's rate is (p + ½) / (r + 1), so that the loss is finite. */
function logLoss(set: TreeSet, counts: Counts): Float64Array {
  const half = counts === set.train ? 0 : 0.5;
  const surprise = (count: number, rate: number) => (count ? -count * Math.log(rate) : 0);
  function leaf(region: number): number {
    const [rows, positives] = [counts.rows[region], counts.positives[region]];
    const rate = (set.train.positives[region] + half) / (set.train.rows[region] + 2 * half);
    return surprise(positives, rate) + surprise(rows - positives, 1 - rate);
  }
  return leafSums(set, leaf, counts.rows[0]);
}

/** The share of pairs of a positive and a negative row that a tree puts in order. A tie counts half. */
function auroc(set: TreeSet, { rows, positives }: Counts): Float64Array {
  const risks = Float64Array.from(rows, (_, region) => trainingRisk(set, region));
  const leaves: number[] = [];
  let [size, pairs] = [0, 0];
  function visit(node: number): void {
    if (set.condition[node] >= 0) {
      visit(set.true[node]);
      visit(set.false[node]);
      return;
    }
    const a = set.region[node];
    leaves[size++] = a;
    pairs += (positives[a] * (rows[a] - positives[a])) / 2;
    for (let i = 0; i < size - 1; i++) {
      const b = leaves[i];
      const ahead = risks[a] > risks[b] ? 1 : risks[a] < risks[b] ? 0 : 0.5;
      pairs +=
        ahead * positives[a] * (rows[b] - positives[b]) +
        (1 - ahead) * positives[b] * (rows[a] - positives[a]);
    }
  }
  return Float64Array.from(set.roots, (root) => {
    [size, pairs] = [0, 0];
    visit(root);
    return pairs / (positives[0] * (rows[0] - positives[0]));
  });
}

/** On training rows, the sum of the losses that Python's objective gave the leaves. */
function loss(set: TreeSet, counts: Counts): Float64Array {
  if (counts === set.train)
    return atRoots(
      set,
      fold(set, (region) => set.losses[region], add),
    ).map((sum) => sum / set.unit);
  if (set.ranks) return logLoss(set, counts);
  const [rows, positives] = [counts.rows[0], counts.positives[0]];
  return set.settings.class_weight === "balanced"
    ? mistakes(set, counts, rows - positives || 1, positives || 1)
    : mistakes(set, counts, ...set.weights);
}

const cost = (set: TreeSet, rows: Int32Array) =>
  leafSums(set, (region) => (set.pathCosts?.[region] ?? 0) * rows[region], rows[0]);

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
  const [leaves, forks] = [atRoots(set, leavesUnder(set)), branches(set)];
  const [perLeaf, perBranch] = set.penalties;
  return loss(set, set.train).map((value, i) => steadied(value + perLeaf * leaves[i] + perBranch * forks[i]));
}

const depth = (set: TreeSet) =>
  atRoots(
    set,
    fold(set, zero, (a, b) => 1 + Math.max(a, b)),
  );

/** The largest of some of a tree's two gaps. They need the rows, so Python sends them. */
const gap =
  (...which: number[]) =>
  (set: TreeSet, counts: Counts) => {
    const gaps = set.gaps?.[counts === set.train ? "train" : "test"];
    // A gap is NaN for every tree or for none.
    const known = which.flatMap((i) => (gaps && !Number.isNaN(gaps[i][0]) ? [gaps[i]] : []));
    return Float64Array.from(set.roots, (_, tree) =>
      known.length ? Math.max(...known.map((values) => values[tree])) : Number.NaN,
    );
  };

const metric = (
  words: string,
  symbol: string,
  unit: Unit,
  compute: Metric["compute"],
  better = -1,
): Metric => ({
  words,
  symbol,
  unit,
  compute,
  better,
});

export const METRICS = {
  objective: metric("error plus penalties", "objective", "share", objective),
  loss: metric("error", "loss", "share", loss),
  auroc: metric("AUROC", "", "score", auroc, 1),
  brier: metric("Brier score", "", "score", brier),
  log_loss: metric("log-loss", "", "score", logLoss),
  error: metric("rows misclassified", "error", "share", (set, counts) => mistakes(set, counts, 1, 1)),
  fnr: metric("positives missed", "FNR", "share", (set, counts) => mistakes(set, counts, 1, 0)),
  fpr: metric("false alarms", "FPR", "share", (set, counts) => mistakes(set, counts, 0, 1)),
  beta: metric("questions per case", "β(T,D)", "mean", (set, { rows }) => questions(set, rows)),
  beta_pos: metric("questions per positive case", "β(T,D⁺)", "mean", (set, c) => questions(set, c.positives)),
  cost: metric("cost per case", "", "mean", (set, { rows }) => cost(set, rows)),
  cost_pos: metric("cost per positive case", "", "mean", (set, { positives }) => cost(set, positives)),
  gap: metric("larger gap", "", "share", gap(0, 1)),
  sensitivity_gap: metric("sensitivity gap", "", "share", gap(0)),
  specificity_gap: metric("specificity gap", "", "share", gap(1)),
  nci: metric("likeness to a rule list", "NCI", "mean", colless, 0),
  branches: metric("branches", "H", "count", branches),
  leaves: metric("leaves", "", "count", (set) => atRoots(set, leavesUnder(set))),
  depth: metric("depth", "", "count", depth),
};

export type MetricName = keyof typeof METRICS;

const OF_THE_TREE_ALONE: MetricName[] = ["objective", "nci", "branches", "leaves", "depth"];

/** Whether it depends on which rows are scored. */
const isScored = (name: MetricName) => !OF_THE_TREE_ALONE.includes(name);

/** The metrics that say something of this set. Under log-loss, `loss` would only repeat `log_loss`. */
export const offered = (set: TreeSet): MetricName[] =>
  (Object.keys(METRICS) as MetricName[]).filter((name) =>
    name.startsWith("cost") ? set.pathCosts : name.endsWith("gap") ? set.gaps : name !== "loss" || !set.ranks,
  );

export const unitOf = (set: TreeSet, name: MetricName): Unit =>
  set.ranks && (name === "objective" || name === "loss") ? "score" : METRICS[name].unit;

export function wordsFor(set: TreeSet, name: MetricName, rows: Rows = "train"): string {
  const words =
    name === "loss" || name === "objective"
      ? METRICS[name].words.replace("error", set.lossName)
      : METRICS[name].words;
  const by = name.endsWith("gap") && set.gaps ? ` by ${set.gaps.by}` : "";
  return (rows === "test" && isScored(name) ? `test ${words}` : words) + by;
}

export function titleFor(set: TreeSet, name: MetricName, rows: Rows): string {
  const { symbol } = METRICS[name];
  return wordsFor(set, name, rows) + (symbol ? `, ${symbol}` : "");
}

export function formatMetric(set: TreeSet, name: MetricName, value: number): string {
  const unit = unitOf(set, name);
  if (unit === "share" || Number.isNaN(value)) return percent(value);
  return unit === "count" ? integer(value) : value.toFixed(unit === "score" ? 3 : 2);
}

export const [FALLS, NOISE, REVERSAL] = [0, 1, 2];

/**
 * For each tree: does it fall on these rows, rise within the 95% intervals, or rise beyond them? This is the
 * kernel of tree/falling.ts for a whole forest, and a test holds the two equal.
 */
function rises(set: TreeSet, counts: Counts): Float64Array {
  const { rows, positives } = counts;
  const intervals = Array.from(rows, (_, region) => wilson(tallyAt(counts, region)));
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
    const key = name === "rises" || isScored(name) ? `${rows} ${name}` : name;
    const compute: Metric["compute"] = name === "rises" ? rises : METRICS[name].compute;
    const values = kept.get(key) ?? compute(set, countsOf(set, rows));
    kept.set(key, values);
    return values;
  };
}
