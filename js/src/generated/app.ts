// Written by scripts/generate_types.py. Do not edit.
import type { JobStatus } from "./shared";

/** A button. The browser sends its `arguments` back in a "remedy" request. */
export interface RemedyButton {
  label: string;
  arguments: Record<string, unknown>;
  applied: boolean;
}

/** A notice, with the remedies that the app can apply. */
export interface ActionableNotice {
  text: string;
  severity: "info" | "warning" | "error";
  remedies: RemedyButton[];
}

/** The choices for one option of `read_table`. */
export interface ReaderMenu {
  label: string;
  choices: RemedyButton[];
}

export interface UnreadableFileView {
  name: string;
  notices: ActionableNotice[];
  menus: ReaderMenu[];
  reason: ActionableNotice;
}

export interface TablePreview {
  name: string;
  notices: ActionableNotice[];
  menus: ReaderMenu[];
  rows: number;
  width: number;
  header: string[];
  firstRows: string[][];
}

export interface OutcomeCandidate {
  name: string;
  summary: string;
  hasFewValues: boolean;
  hasNumbers: boolean;
}

export interface OutcomeValue {
  text: string;
  rows: number;
  role: "risk" | "rest" | "censored" | "unknown";
}

/** `ends` are the labels under its two ends, or one line for the whole. */
export interface HistogramView {
  counts: number[];
  ends: string[];
  names?: string[];
  range?: number[];
}

export interface OutcomeCut {
  cut: number | null;
  above: boolean;
  bars: HistogramView | null;
}

/** `column` is the time's position. Once the outcome is ready, it has a `name` and an estimated `risk`. */
export interface FollowUpView {
  column: number;
  horizon: number | null;
  times: string;
  name?: string;
  risk?: number;
  censoredRows?: number;
}

/** `mayBeScore` says that it has a few whole numbers, which may be codes or a score. */
export interface OutcomeColumnView {
  column: number;
  missingRows: number;
  mayBeScore: boolean;
  ready: boolean;
  notices: ActionableNotice[];
  values?: OutcomeValue[];
  measured?: OutcomeCut;
  followUp?: FollowUpView;
  positives?: number;
  rows?: number;
  problem?: string;
}

/** A column with the user's corrections. `grouping` describes those to its categories, if any. `role` says why it is never a predictor, if it was declared as the group, the weight or the time. */
export interface ColumnView {
  name: string;
  description: string;
  kind: string;
  readAs: string;
  missingRows: number;
  leftOut: string;
  canKeep: boolean;
  bars: HistogramView | null;
  levels: string[];
  values: string[];
  position: number;
  notices: ActionableNotice[];
  excluded: boolean;
  declared: string | null;
  missingCodes: string[];
  grouping: string;
  role: string;
}

/** `column` is a position in the table. */
export interface WeightsView {
  column: number;
  kind: "frequency" | "sampling";
}

export interface HeldOutView {
  rows: number;
  share: number;
}

/** `limits` describes the limits on the search that remedies have set, if any. */
export interface WizardView {
  table: TablePreview;
  lostChoices: string;
  candidates: OutcomeCandidate[];
  outcome: OutcomeColumnView | null;
  columns: ColumnView[] | null;
  kinds: Record<string, string>;
  group: number | null;
  weights: WeightsView | null;
  designProblem: string;
  heldOut: HeldOutView | null;
  depth: number;
  limits: string;
}

/** All that the start screen shows. The second table is the one to score. `session` tells this screen's choices from others that the browser keeps under `tableKey`. `awaited` names the table of a project that was opened without it. `resumeProblem` says what could not be carried over to these trees. */
export interface ScreenView {
  revision: number;
  step: "table" | "outcome" | "columns" | "trees";
  unreadable: UnreadableFileView | null;
  wizard: WizardView | null;
  solved: "current" | "stale" | "alone" | null;
  session: string;
  tableKey: string | null;
  awaited: string | null;
  resumeProblem: string;
  checkedOn: string | null;
  recalibrated: string | null;
  solveError: ActionableNotice | null;
  second: TablePreview | null;
  secondUnreadable: UnreadableFileView | null;
}

/** `content` is in base64. */
export interface ExportedFile {
  name: string;
  type: string;
  content: string;
}

/** A column of the first table that the second lacks, and the position of its stand-in. */
export interface ColumnMatch {
  name: string;
  label: string;
  column: number | null;
}

/** Scoring needs the `wanted` columns. A check needs the `others` too. */
export interface Matches {
  wanted: ColumnMatch[];
  others: ColumnMatch[];
  offered: string[];
}

export interface ScoresSummary {
  file: string;
  tree: string;
  length: number;
  flagged: number;
  risks: string;
  hasOutcome: boolean;
  warnings: string[];
}

/** Part of the scored CSV. `next` is the offset of the part after it. */
export interface ScoresPiece {
  text: string;
  next: number | null;
}

/** What the browser keeps, under a file's name or a digest of a frame's columns. */
export interface KeptChoices {
  key: string;
  table: string;
  saved: string;
}

/** `column` and `time` are positions in the table, and `positive` and `value` among the column's values. `positive` becomes the only risk, and `value` gets a `role`. */
export interface OutcomeChange {
  column?: number;
  positive?: number;
  value?: number;
  role?: "risk" | "rest" | "censored" | "unknown";
  time?: number | null;
  horizon?: number | null;
  measured?: boolean;
  cut?: number | null;
  above?: boolean;
}

/** `swap` is the position of a level that changes places with the next. */
export interface ColumnChange {
  use?: boolean;
  kind?: string | null;
  missing?: string[];
  swap?: number;
  resetGroups?: boolean;
}

/** The requests that `Screen` answers, by kind. */
export interface Requests {
  "poll": { details: { job: number; lane?: "solver" | "validator" | "exporter" | "answerer" }; reply: JobStatus & { result?: unknown } };
  "accept": { details: { job: number; lane?: "solver" | "validator" | "exporter" | "answerer" }; reply: unknown };
  "cancel": { details: { job: number; lane?: "solver" | "validator" | "exporter" | "answerer" }; reply: null };
  "state": { details: Record<never, never>; reply: ScreenView };
  "python": { details: Record<never, never>; reply: string };
  "project": { details: Record<never, never>; reply: JobStatus & { result?: ExportedFile } };
  "report": { details: Record<never, never>; reply: JobStatus & { result?: ExportedFile } };
  "check": { details: { undo?: boolean }; reply: JobStatus & { result?: ScreenView } };
  "recalibrate": { details: { undo?: boolean }; reply: JobStatus & { result?: ScreenView } };
  "matches": { details: { name?: string | null; column?: number | null }; reply: Matches };
  "score": { details: Record<never, never>; reply: JobStatus & { result?: ScoresSummary } };
  "scored": { details: { offset: number }; reply: ScoresPiece };
  "begin": { details: { name: string; size: number }; reply: number };
  "piece": { details: { upload: number; offset: number; piece: DataView }; reply: null };
  "abandon": { details: { upload: number }; reply: null };
  "read": { details: { upload: number; second: boolean }; reply: JobStatus & { result?: ScreenView } };
  "icu": { details: Record<never, never>; reply: JobStatus & { result?: ScreenView } };
  "choices": { details: Record<never, never>; reply: KeptChoices | null };
  "resume": { details: { saved: string }; reply: JobStatus & { result?: ScreenView } };
  "solve": { details: Record<never, never>; reply: JobStatus & { result?: ScreenView } };
  "remedy": { details: { arguments: Record<string, unknown>; second?: boolean }; reply: JobStatus & { result?: ScreenView } };
  "go": { details: { step: "table" | "outcome" | "columns" | "trees" }; reply: JobStatus & { result?: ScreenView } };
  "outcome": { details: { change: OutcomeChange }; reply: JobStatus & { result?: ScreenView } };
  "correct": { details: { column: number; change: ColumnChange }; reply: JobStatus & { result?: ScreenView } };
  "group": { details: { column: number | null }; reply: JobStatus & { result?: ScreenView } };
  "weights": { details: { weights: WeightsView | null }; reply: JobStatus & { result?: ScreenView } };
  "depth": { details: { depth: number }; reply: JobStatus & { result?: ScreenView } };
  "reset limits": { details: Record<never, never>; reply: JobStatus & { result?: ScreenView } };
}
