/** The threshold at which a tree reaches a sensitivity, or flags no more than a share of the rows. */
import { flaggedShare, type Scored, sensitivity } from "./scores";

export type Target = "sensitivity" | "share";

const SLACK = 1e-12;

/** The number with the fewest digits that is over `low`, at most `high` and under 1. */
function roundBetween(low: number, high: number): number {
  for (let scale = 100; scale < 1e15; scale *= 10) {
    const round = Math.min(Math.floor(high * scale), scale - 1) / scale;
    if (round > low && round <= high) return round;
  }
  return high;
}

/** Null if no threshold between 0 and 1 does it. */
export function thresholdFor(leaves: Scored[], target: Target, wanted: number): number | null {
  const risks = [...new Set([1, ...leaves.map(({ risk }) => risk), 0])].sort((a, b) => b - a);
  const falling = risks.slice(1).map((lower, i) => roundBetween(lower, risks[i]));
  const at = (threshold: number) => leaves.map((leaf) => ({ ...leaf, flagged: leaf.risk >= threshold }));
  const found =
    target === "sensitivity"
      ? falling.find((threshold) => sensitivity(at(threshold))[0] >= wanted - SLACK)
      : falling.reverse().find((threshold) => flaggedShare(at(threshold))[0] <= wanted + SLACK);
  return found ?? null;
}
