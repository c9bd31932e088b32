import type { Tally } from "./types";

/** A leaf's training risk, which orders it, and its rows in the chosen table. */
export interface Ranked extends Tally {
  risk: number;
}

/** Corners of (share of rows seen, share of positives found), riskiest leaf first. Tied leaves are one step. */
export function triageCurve(leaves: Ranked[]): [number, number][] {
  const sorted = [...leaves].sort((a, b) => b.risk - a.risk);
  const corners: [number, number][] = [[0, 0]];
  let [seen, found] = [0, 0];
  sorted.forEach((leaf, i) => {
    seen += leaf.rows;
    found += leaf.positives;
    if (sorted[i + 1]?.risk !== leaf.risk && seen > corners[corners.length - 1][0])
      corners.push([seen, found]);
  });
  return corners.map(([rows, positives]) => [rows / (seen || 1), positives / (found || 1)]);
}

/** The share of positives found once `seen` of the rows have been. */
export function foundAt(curve: [number, number][], seen: number): number {
  let i = 1;
  while (i < curve.length - 1 && curve[i][0] < seen) i++;
  const [x0, y0] = curve[i - 1];
  const [x1, y1] = curve[i];
  return y0 + ((y1 - y0) * (seen - x0)) / (x1 - x0);
}
