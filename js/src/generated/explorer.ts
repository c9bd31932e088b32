// Written by scripts/generate_types.py. Do not edit.
import type { Condition, Packed, SettingChanges, Settings, Sketch } from "../set/payload";
import type { Outcome } from "../tree/types";
import type { JobStatus, NoticeData } from "./shared";

/** A set as it is sent. `explorer/payload.py` says what each field holds. */
export interface SetPayload {
  version: number;
  count: string;
  listed: number;
  best: number;
  chosen: boolean;
  exact: boolean;
  bestObjective: number;
  bound: number;
  settings: Settings;
  lossName: string;
  unit: number;
  penalties: [number, number];
  weights: [number, number];
  call: string;
  change: Record<string, string> | null;
  undo: boolean;
  notices: NoticeData[];
  showsPython: boolean;
  disclaimer: string;
  outcome: Outcome;
  conditions: Condition[];
  descriptions: [string, string][];
  hasRows: boolean;
  columns: string[];
  censored: Record<string, number>;
  hasFollowUp: boolean;
  validatesItself: boolean;
  arrays: Record<string, Packed>;
}

/** `rows` and `positives` are real. `found` is their rate, weighted or not, with its 95% interval. */
export interface CalibrationBand {
  risk: number;
  rows: number;
  positives: number;
  found: [number, number, number];
  weighted: boolean;
}

/** Cross-validation: out-of-fold risks in bands, and their net benefit at 1%, 2% and so on to 99%. */
export interface ValidationData {
  caveat: string;
  notes: string[];
  bands: CalibrationBand[];
  netBenefit: number[];
  models: Record<string, Record<"auroc" | "brier", [number | null, number | null, number | null]>>;
}

/** `dropCost` is null if it is infinite or not known, and `dropText` then says which. */
export interface ColumnData {
  column: string;
  share: number;
  needed: boolean;
  dropCost: number | null;
  dropText: string;
  substitutes: string[];
}

/** For "train" and "test", the weight of the contested rows in each region. `scope` names the trees. */
export interface ContestedData {
  scope: string;
  regions: Record<string, Packed>;
}

/** For "train" and "test", each tree's sensitivity and specificity gaps over `unit`, or -1 for none. */
export interface GapData {
  fairest: number;
  unit: number;
  trees: Record<string, [Packed, Packed]>;
}

/** The answers so far. One that cannot be had is null, and `lacks` says why. `by` is the gaps' column. `partial` says that the set has only its listed trees, and that the browser should ask for the others. */
export interface SetAnswers {
  version?: number;
  partial?: boolean;
  shortlist?: [string, number][] | null;
  columns?: ColumnData[] | null;
  contested?: ContestedData | null;
  gaps?: GapData | null;
  advice?: NoticeData[] | null;
  by?: string | null;
  lacks?: Record<string, NoticeData | null>;
}

/** `objective` is the best that the sketch allows. If no tree matches it, `why` gives the reason. */
export interface PricedEdit {
  label: string;
  sketch: Sketch;
  objective: number | null;
  why?: NoticeData;
  max_depth?: number;
}

export interface OtherQuestion {
  label: string;
  sketch: Sketch;
  objective: number | null;
  why?: NoticeData;
  max_depth?: number;
  text: string;
}

export interface SliderRange {
  low: number;
  high: number;
  step: number;
}

export interface EditOptions {
  keep: PricedEdit | null;
  free: PricedEdit | null;
  leaf: PricedEdit | null;
  others: OtherQuestion[];
  range: SliderRange | null;
}

/** How many rows are contested, and for the most evenly split, the position and the share that flag it. */
export interface ContestedRows {
  count: number;
  rows: [number, number][];
}

/** A risk is null where the leaf's follow-up has ended. */
export interface LeafCurve {
  path: string;
  risks: (number | null)[];
  atRisk: number[];
}

/** Each leaf's cumulative incidence at `times`, which are round numbers and the horizon. */
export interface IncidenceData {
  rows: "train" | "test";
  horizon: number;
  horizonText: string;
  unit: string | null;
  times: number[];
  leaves: LeafCurve[];
  warning: NoticeData | null;
}

/** `content` is in base64. */
export interface ExportedFile {
  name: string;
  type: string;
  content: string;
}

export interface FindingData {
  topic: string;
  level: "good" | "unsure" | "bad" | "moot";
  text: string;
  paths: string[];
}

export interface SubgroupData {
  name: string;
  rows: number;
  positives: number;
  scores: Record<string, [number | null, number | null, number | null]>;
}

/** A tree's check on held-out rows. A score is its value and 95% interval, each null if the rows cannot support it. `drifted` has the paths of the leaves whose rates differ from training's beyond chance. */
export interface CheckData {
  level: "good" | "unsure" | "bad" | "moot";
  headline: string;
  findings: FindingData[];
  drifted: string[];
  threshold: number;
  scores: Record<string, [number | null, number | null, number | null]>;
  notes: string[];
  by: string | null;
  groups: SubgroupData[];
}

/** One row: each column's value as text, its index label, and whether its outcome is the risk. */
export interface RowData {
  values: [string, string][];
  label: string;
  positive: boolean;
}

/** The requests that `ExplorerRequests` answers, by kind. */
export interface Requests {
  "poll": { details: { job: number; lane?: "solver" | "validator" | "exporter" | "answerer" }; reply: JobStatus & { result?: unknown } };
  "accept": { details: { job: number; lane?: "solver" | "validator" | "exporter" | "answerer" }; reply: unknown };
  "cancel": { details: { job: number; lane?: "solver" | "validator" | "exporter" | "answerer" }; reply: null };
  "hello": { details: Record<never, never>; reply: null };
  "solve": { details: { changes: SettingChanges; label?: string | null; undo?: boolean }; reply: JobStatus & { result?: null } };
  "edits": { details: { tree: number; path: string }; reply: JobStatus & { result?: EditOptions } };
  "column edits": { details: { tree: number; column: string; path?: string | null }; reply: JobStatus & { result?: OtherQuestion[] } };
  "move": { details: { tree: number; path: string; value: string }; reply: JobStatus & { result?: PricedEdit } };
  "validate": { details: Record<never, never>; reply: JobStatus & { result?: null } };
  "answer": { details: { topic: "shortlist" | "columns" | "contested" | "gaps" | "advice"; by?: string | null }; reply: JobStatus & { result?: null } };
  "unlisted": { details: Record<never, never>; reply: JobStatus & { result?: null } };
  "findings": { details: Record<never, never>; reply: JobStatus & { result?: null } };
  "contested rows": { details: { table: "train" | "test"; tree: number; path?: string | null }; reply: ContestedRows };
  "incidence": { details: { tree: number }; reply: IncidenceData | null };
  "page": { details: Record<never, never>; reply: string };
  "export": { details: { tree: number; kind: "report" | "calculator" | "saved tree" | "formula" | "SQL"; dialect?: string | null; risk?: boolean }; reply: JobStatus & { result?: ExportedFile } };
  "python": { details: { tree: number }; reply: string };
  "check": { details: { tree: number; by?: string | null }; reply: CheckData };
  "group columns": { details: Record<never, never>; reply: string[] };
  "groups": { details: Record<never, never>; reply: string };
  "disagreement": { details: { a: number; b: number; table: "train" | "test" }; reply: number };
  "earlier disagreement": { details: { a: string; b: string; table: "train" | "test" }; reply: number };
  "row": { details: { table: "train" | "test"; position: number }; reply: RowData };
}
