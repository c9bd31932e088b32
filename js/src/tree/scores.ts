/**
 * One tree's intervals and decision curve, from counts, as `evaluation/scores.py` has them. They are here
 * too because a saved page has no Python and can show any tree at any threshold. A test holds the two equal.
 */
import { isSplit, type Rows, riskOf, type Tally, type Tree, tallyOf } from "./types";
import { wilson, Z } from "./wilson";

/** A value and its 95% interval. NaN is a figure that the rows cannot support. */
export type Estimate = [value: number, low: number, high: number];

/** A leaf's training risk and flag, with its counts on the rows that are scored. */
export interface Scored extends Tally {
  path: string;
  risk: number;
  flagged: boolean;
}

export const scoredLeaves = (tree: Tree, rows: Rows, path = ""): Scored[] =>
  isSplit(tree)
    ? [...scoredLeaves(tree.true, rows, `${path}T`), ...scoredLeaves(tree.false, rows, `${path}F`)]
    : [{ ...tallyOf(tree, rows), path, risk: riskOf(tree), flagged: tree.positive }];

type Count = (leaf: Scored) => number;

const positives: Count = (leaf) => leaf.positives;
const negatives: Count = (leaf) => leaf.rows - leaf.positives;
const sum = (leaves: Scored[], count: Count) => leaves.reduce((total, leaf) => total + count(leaf), 0);

function share(leaves: Scored[], count: Count, which: (leaf: Scored) => boolean): Estimate {
  const tally = { rows: sum(leaves, count), positives: sum(leaves.filter(which), count) };
  return tally.rows ? [riskOf(tally), ...wilson(tally)] : [Number.NaN, Number.NaN, Number.NaN];
}

export const sensitivity = (leaves: Scored[]) => share(leaves, positives, (leaf) => leaf.flagged);
export const specificity = (leaves: Scored[]) => share(leaves, negatives, (leaf) => !leaf.flagged);
export const flaggedShare = (leaves: Scored[]) =>
  share(
    leaves,
    (leaf) => leaf.rows,
    (leaf) => leaf.flagged,
  );
export const complement = ([value, low, high]: Estimate): Estimate => [1 - value, 1 - high, 1 - low];

export function errorRate(leaves: Scored[]): Estimate {
  const wrong = sum(leaves, (leaf) => (leaf.flagged ? negatives(leaf) : positives(leaf)));
  const tally = { rows: sum(leaves, (leaf) => leaf.rows), positives: wrong };
  return [riskOf(tally), ...wilson(tally)];
}

/** The mean of `value` over the rows that `count` counts, and the variance of that mean. */
function meanAndVariance(leaves: Scored[], count: Count, value: Count): [number, number] {
  const total = sum(leaves, count);
  const mean = sum(leaves, (leaf) => count(leaf) * value(leaf)) / total;
  return [mean, sum(leaves, (leaf) => count(leaf) * (value(leaf) - mean) ** 2) / (total - 1) / total];
}

/** Rows that happen not to vary give no interval, where the formula would give one of no width. */
function within(value: number, margin: number, least: number, most: number): Estimate {
  if (!(margin > 1e-12)) return [value, Number.NaN, Number.NaN];
  return [value, Math.max(least, value - margin), Math.min(most, value + margin)];
}

/** Student's 97.5th percentile: between tabulated values up to 5 degrees of freedom, then by Cornish and Fisher. */
function student(df: number): number {
  if (df >= 5) return Z + 2.372272 / df + 2.822499 / df ** 2 + 2.55585 / df ** 3;
  const table = [12.7062, 4.3027, 3.1824, 2.7764, 2.5706];
  const whole = Math.floor(df);
  const part = (1 / whole - 1 / df) * whole * (whole + 1);
  return table[whole - 1] ** (1 - part) * table[whole] ** part;
}

/** With DeLong's variance, on the logit scale and with Welch's degrees of freedom. */
export function auroc(leaves: Scored[]): Estimate {
  const beaten = (count: Count, sign: number) => (leaf: Scored) =>
    sum(leaves, (other) => (count(other) * (1 + sign * Math.sign(leaf.risk - other.risk))) / 2) /
    sum(leaves, count);
  const [area, ofPositives] = meanAndVariance(leaves, positives, beaten(negatives, 1));
  const [, ofNegatives] = meanAndVariance(leaves, negatives, beaten(positives, -1));
  const variance = ofPositives + ofNegatives;
  if (!(variance > 1e-24)) return [area, Number.NaN, Number.NaN];
  const freedom =
    variance ** 2 /
    (ofPositives ** 2 / (sum(leaves, positives) - 1) + ofNegatives ** 2 / (sum(leaves, negatives) - 1));
  const factor = Math.exp((student(Math.max(freedom, 1)) * Math.sqrt(variance)) / (area * (1 - area)));
  const odds = area / (1 - area);
  return [area, odds / (odds + factor), odds / (odds + 1 / factor)];
}

export function questionsPerPositive(leaves: Scored[]): Estimate {
  const depths = leaves.map(({ path }) => path.length);
  const [least, most] = [Math.min(...depths), Math.max(...depths)];
  const [mean, variance] = meanAndVariance(leaves, positives, ({ path }) => path.length);
  if (least === most) return [mean, mean, mean];
  return within(mean, student(sum(leaves, positives) - 1) * Math.sqrt(variance), least, most);
}

/** Of flagging the rows of these leaves, where a false alarm costs what `threshold` implies. */
export const netBenefit = (flagged: Scored[], rows: number, threshold: number): number =>
  (sum(flagged, positives) - (sum(flagged, negatives) * threshold) / (1 - threshold)) / rows;
