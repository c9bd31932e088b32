/** The state as Python sends it. */

export type Step = "table" | "outcome" | "columns" | "trees";

export type Option = "sheet" | "header" | "encoding" | "delimiter" | "decimal" | "dayfirst";
export type Answer = string | number | boolean | null;
export type Options = Partial<Record<Option, Answer>>;

/** What the reader said. The choices are the other ways to read the file. */
export interface Remark {
  text: string;
  question: { option: Option; choices: Answer[] } | null;
}

export interface Unread {
  name: string;
  reason: Remark;
  guesses: Remark[];
  options: Options;
}

export interface Table {
  name: string;
  rows: number;
  width: number;
  heads: string[];
  first: string[][];
  /** Null if it is not from a file. */
  options: Options | null;
  guesses: Remark[];
}

export interface Bars {
  counts: number[];
  /** The words under its two ends, or one line for the whole. */
  ends: string[];
  names?: string[];
  range?: [number, number];
}

export interface Outcome {
  column: number;
  blank: number;
  /** It has a few numbers, which may be codes or a score. */
  either?: boolean;
  values?: { text: string; rows: number; risk: boolean; unknown: boolean }[];
  measured?: { cut: number | null; above: boolean; bars: Bars | null };
  positives?: number;
  rows?: number;
  problem?: string;
  doubts?: string[];
  ready?: true;
}

export interface Column {
  place: number;
  name: string;
  about: string;
  kind: string;
  readAs: string;
  gaps: number;
  /** Why the binarizer leaves it out, and whether the user can overrule that by ticking it. */
  leftOut: string;
  canKeep: boolean;
  /** It is left out until the user says how to read it. */
  unclear: boolean;
  notes: { text: string; doubt: boolean }[];
  bars: Bars | null;
  levels: string[];
  likelyCodes: string[];
  values: string[];
  /** How many values it has, if it looks like an identifier that rows share. */
  repeats: number;
  excluded: boolean;
  declared: string | null;
  missing: string[];
}

export interface Draft {
  table: Table & { remark: string; candidates: { name: string; glance: string; few: boolean }[] };
  outcome: Outcome | null;
  columns: Column[] | null;
  group: number | null;
  held: number | null;
  depth: number;
}

export interface State {
  revision: number;
  step: Step;
  unread: Unread | null;
  draft: Draft | null;
  solved: "current" | "stale" | null;
  second: Table | null;
  secondUnread: Unread | null;
}
