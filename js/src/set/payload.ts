/** The set as `explorer/payload.py` sends it: shared subtrees and counts, never rows. */
import { unzlibSync } from "fflate";
import type { GapData, SetPayload } from "../generated/explorer";
import type { Question, Rows } from "../tree/types";

export interface Condition extends Question {
  /** It names the condition in any solve. */
  name: string;
  column: string;
  kind: "flag" | "above" | "after" | "is" | "in" | "has" | "missing";
  /** What the column holds. */
  reads: "flag" | "number" | "date" | "time" | "category" | "answers";
  /** A date, month or time, or one of the answers in a cell. */
  value: string | null;
  /** The number that a yes is above. */
  cut: string | null;
  /** Which number of a cell such as "120/80" is meant. */
  part: 0 | 1 | null;
  /** The categories that answer yes, those that training knew, and whether there may be others. */
  members: string[];
  known: string[];
  open: boolean;
  separator: string;
  /** Values that stand for a missing one. */
  codes: string[];
  /** 1 if yes is the column's higher side, -1 if its lower, and 0 if it has no order. */
  sense: number;
  /** The answer for a missing value, even if training had none. */
  ifMissing: boolean;
}

/** The fixed top of every tree. Null, or an absent side, is left to the solver. */
export type Sketch = { feature: string; true?: Sketch; false?: Sketch } | "leaf" | null;

/** The keywords of `rashomon_set` that the explorer can change. */
export interface Settings {
  objective: "error" | "log_loss";
  max_depth: number;
  leaf_cost: number;
  branching_cost: number;
  min_support: number;
  epsilon: number;
  bound: number | null;
  falling: boolean;
  redundant_splits: boolean;
  ask_missing: boolean;
  /** A number is how many negative rows a positive one counts for. */
  class_weight: "balanced" | number | null;
  risk_threshold: number | null;
  forbid: string[];
  sketch: Sketch;
  directions: Record<string, number> | null;
  column_costs: Record<string, number> | null;
}

export type SettingChanges = Partial<Settings>;

/** Binary from a kernel, base64 in a saved page. */
export type Packed = DataView | string;

/** Rows and positives in each region. Region 0 is every row. */
export interface Counts {
  rows: Int32Array;
  positives: Int32Array;
  /** The real rows, where they are clustered or have sampling weights. Then the above are only weights. */
  sizes?: { rows: Int32Array; positives: Int32Array; effective: Float64Array; weighted: boolean };
}

/** In sensitivity and in specificity. */
export type Gaps = Partial<Record<Rows, Float64Array[]>> & { by: string };

/** Nodes are in flat arrays, children first. A leaf's condition is negative. */
export interface TreeSet extends Omit<SetPayload, "arrays"> {
  size: number;
  roots: Int32Array;
  condition: Int32Array;
  true: Int32Array;
  false: Int32Array;
  region: Int32Array;
  /** For each region, whether a leaf there predicts the risk class. */
  predicts: Int32Array;
  /** For each region: a leaf's loss there, and the cost of the columns on the way, if any has a cost. */
  losses: Float64Array;
  pathCosts: Float64Array | null;
  /** The objective is log-loss. */
  ranks: boolean;
  /** A saved page's reader has moved the threshold. */
  reflagged: boolean;
  /** The indices of a truncated set's uniform sample, if it has one. */
  sample: Uint32Array | null;
  /** Each tree's gaps between the groups of a column, once one is chosen. */
  gaps: Gaps | null;
  train: Counts;
  test: Counts | null;
}

export const askable = ({ columns, settings }: TreeSet): string[] =>
  columns.filter((column) => !settings.forbid.includes(column));

export function bytesOf(packed: Packed): Uint8Array {
  if (typeof packed !== "string") return new Uint8Array(packed.buffer, packed.byteOffset, packed.byteLength);
  const text = atob(packed);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return bytes;
}

/** Deflated little-endian numbers of `size` bytes, stored as one plane for each byte. */
function interleaved(packed: Packed, size: number): ArrayBuffer {
  const planes = unzlibSync(bytesOf(packed));
  const [bytes, n] = [new Uint8Array(planes.length), planes.length / size];
  for (let plane = 0; plane < size; plane++)
    for (let i = 0; i < n; i++) bytes[i * size + plane] = planes[plane * n + i];
  return bytes.buffer;
}

export const unpack = (packed: Packed): Int32Array => new Int32Array(interleaved(packed, 4));

/** Under log-loss another threshold changes no tree, so a saved page can move it. */
export function withThreshold(set: TreeSet, threshold: number): TreeSet {
  const { rows, positives } = set.train;
  const predicts = rows.map((count, region) => Number(positives[region] / count >= threshold));
  return { ...set, predicts, outcome: { ...set.outcome, threshold }, reflagged: true };
}

export function decodeGaps({ trees, unit }: GapData, by: string): Gaps {
  const shares = (packed: Packed) =>
    Float64Array.from(unpack(packed), (gap) => (gap < 0 ? Number.NaN : gap / unit));
  return { by, train: trees.train?.map(shares), test: trees.test?.map(shares) };
}

function decodeCounts(arrays: SetPayload["arrays"], prefix: "train" | "test"): Counts {
  const [rows, positives] = ["Rows", "Positives"].map((name) => unpack(arrays[prefix + name]));
  if (!arrays[`${prefix}Effective`]) return { rows, positives };
  const real = {
    rows: unpack(arrays[`${prefix}RealRows`]),
    positives: unpack(arrays[`${prefix}RealPositives`]),
  };
  const weighted = rows.some((count, i) => count !== real.rows[i] || positives[i] !== real.positives[i]);
  const effective = new Float64Array(interleaved(arrays[`${prefix}Effective`], 8));
  return { rows, positives, sizes: { ...real, effective, weighted } };
}

export function decode({ arrays, ...header }: SetPayload): TreeSet {
  const roots = unpack(arrays.roots);
  const about = new Map(header.descriptions);
  return {
    ...header,
    conditions: header.conditions.map((each) => ({ ...each, about: about.get(each.column) })),
    losses: new Float64Array(interleaved(arrays.losses, 8)),
    pathCosts: arrays.pathCosts ? new Float64Array(interleaved(arrays.pathCosts, 8)) : null,
    ranks: header.settings.objective === "log_loss",
    reflagged: false,
    sample: arrays.sample ? Uint32Array.from(unpack(arrays.sample)) : null,
    gaps: null,
    size: roots.length,
    roots,
    condition: unpack(arrays.condition),
    true: unpack(arrays.true),
    false: unpack(arrays.false),
    region: unpack(arrays.region),
    predicts: unpack(arrays.predicts),
    train: decodeCounts(arrays, "train"),
    test: arrays.testRows ? decodeCounts(arrays, "test") : null,
  };
}
