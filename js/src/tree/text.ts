import { drawing } from "./drawing";
import { type Outcome, riskOf, sampleOf, type Tally } from "./types";

/** The width in pixels of some text at a font size. */
export type Measure = (text: string, size: number) => number;

/** Arial's widths, with generous guesses past ASCII. Files use this, so they are the same on every machine. */
export const measureByTable: Measure = (text, size) => {
  let width = 0;
  for (const character of text) {
    const code = character.codePointAt(0) ?? 0;
    width += drawing.widths[code - 32] ?? (code >= 0x1f000 ? 1300 : code >= 0x2e80 ? 1000 : 750);
  }
  return (width * size) / 1000;
};

/** Break before a comparison; what is too wide at spaces; a long word at its humps and signs; else anywhere. */
export function wrap(text: string, limit: number, widthOf: (text: string) => number): string[] {
  const fits = (piece: string) => widthOf(piece.trimEnd()) <= limit;
  const pieces = (piece: string, level: number): string[] =>
    fits(piece) || level === drawing.breaks.length
      ? [piece]
      : piece.split(new RegExp(drawing.breaks[level], "u")).flatMap((part) => pieces(part, level + 1));
  const lines = [""];
  for (const piece of pieces(text, 0)) {
    const last = lines[lines.length - 1];
    if (!last || fits(last + piece)) lines[lines.length - 1] += piece;
    else lines.push(piece);
  }
  return lines.map((line) => line.trim());
}

export const integer: (value: number) => string = new Intl.NumberFormat("en-US").format;

export const counted = (count: number, one: string, many = `${one}s`): string =>
  `${integer(count)} ${count === 1 ? one : many}`;

/** Whole percents, but finer for a small risk. Only 0 reads as 0%, and only 1 as 100%. */
export function riskText(risk: number): string {
  if (risk >= 0.995 && risk < 1) return ">99%";
  if (!(risk > 0) || Math.round(risk * 1000) >= 100) return `${Math.round(risk * 100)}%`;
  let digits = 1;
  const units = () => Math.round(risk * 10 ** (digits + 2));
  while (!units()) digits++;
  return `${(units() / 10 ** digits).toFixed(digits)}%`;
}

/** A tree's one number on screen. People count from 1, as the command's --tree does. */
export const treeTitle = (index: number): string => `Tree ${integer(index + 1)}`;

export const percent = (share: number, digits = 1): string =>
  Number.isNaN(share) ? "–" : `${(share * 100).toFixed(digits)}%`;

/** A share that reads 0% or 100% only when it is exactly that. */
export function shareText(share: number): string {
  if (share > 0 && share < 0.005) return "<1%";
  return share < 1 && share >= 0.995 ? ">99%" : percent(share, 0);
}

/** A setting as a percentage, to three digits, since an automatic margin has no end of them. */
export const settingPercent = (value: number): string => `${Number((value * 100).toPrecision(3))}%`;

/** "36 of 153", or only "153 rows" where the risk is not that fraction. */
export function countText(tally: Tally): string {
  const { rows, positives } = sampleOf(tally);
  return tally.qualifier ? counted(rows, "row") : `${integer(positives)} of ${integer(rows)}`;
}

/** "21%", or "21% (weighted)". */
export const qualifiedRisk = (tally: Tally): string =>
  riskText(riskOf(tally)) + (tally.qualifier ? ` (${tally.qualifier})` : "");

/** What a leaf's risk means. `rows` is such as "training rows". */
export const riskSentence = ({ risk, riskDescription }: Outcome, rows: string): string =>
  `Risk is the share of ${rows} ${risk}${riskDescription ? `, ${riskDescription}` : ""}.`;
