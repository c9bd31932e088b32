/** A plain nested tree: what every view draws. It need not fall. */

/** The real rows in a node, and their effective sample size. */
export interface Sample {
  rows: number;
  positives: number;
  effective: number;
}

/** The weight of some rows as the solver counts it. Show `sampleOf` it, never these numbers. */
export interface Tally {
  rows: number;
  positives: number;
  /** Only where rows are clustered or have sampling weights. */
  sample?: Sample;
  /** A recalibrated risk, with its 95% interval. */
  adjusted?: [value: number, low: number, high: number];
  /** Why the risk is not the real positives over the real rows, such as "weighted". */
  qualifier?: string;
}

export interface Question {
  /** How a person says each side. */
  wording: { true: string; false: string };
  /** The side that a missing value takes, or null if that is not worth saying. */
  missing: boolean | null;
  /** Where `wording` cuts a long list short. */
  full?: { true: string; false: string };
  /** What its column means, if the table says. */
  about?: string;
}

export interface Leaf extends Tally {
  /** The prediction. */
  positive: boolean;
  test?: Tally;
  /** A sketch fixes it. */
  kept?: boolean;
}

export interface Split extends Tally {
  question: Question;
  true: Tree;
  false: Tree;
  test?: Tally;
  kept?: boolean;
  /** A redundant split, asked only to keep the tree falling. The key is as `export/drawing/view.py` writes it. */
  filler?: boolean;
  /** How it stands to a tree that this one is compared with. */
  differs?: "only here" | "moved";
}

export type Tree = Leaf | Split;

/** Which rows the displayed numbers come from. */
export type Rows = "train" | "test";

/** The outcome in the user's words. */
export interface Outcome {
  positive: string;
  negative: string;
  /** Completes "36 of 153 …". */
  event: string;
  /** The risk from which a leaf is flagged, if that is known. */
  threshold: number | null;
  /** Completes "Risk is the share of rows …". */
  risk: string;
  /** For files: "died = 1", and the negative and positive labels as the table writes them. */
  name: string;
  labels: [string, string];
  /** What to say of the risks, such as "weighted". Empty for plain rates. */
  riskDescription?: string;
  /** For a censored outcome, such as "by 365 days". */
  horizon?: string | null;
}

export const isSplit = (tree: Tree): tree is Split => "question" in tree;

export const riskOf = ({ rows, positives, adjusted }: Tally): number => adjusted?.[0] ?? positives / rows;

export const sampleOf = ({ rows, positives, sample }: Tally): Sample =>
  sample ?? { rows, positives, effective: rows };

/** Negative, zero or positive as `a` is less risky than, as risky as, or riskier than `b`. Exact. */
export const compareRisk = (a: Tally, b: Tally): number => a.positives * b.rows - b.positives * a.rows;

export const tallyOf = (tree: Tree, rows: Rows): Tally => (rows === "test" && tree.test) || tree;
