/** The set as `explorer/payload.py` sends it: shared subtrees and counts, never rows. */
import { unzlibSync } from "fflate";
import type { Outcome, Question } from "../tree/types";

export interface Condition extends Question {
  column: string;
  kind: "flag" | "above" | "after" | "is" | "missing";
  /** What the column holds. */
  reads: "flag" | "number" | "date" | "category";
  /** A threshold, date or category. */
  value: string | null;
  other: string | null;
  /** The answer for a missing value, even if training had none. */
  ifMissing: boolean;
}

/** The keywords of `rashomon_set` that the explorer can change. */
export interface Settings {
  max_depth: number;
  branching_cost: number;
  min_support: number;
  epsilon: number;
  bound: number | null;
  falling: boolean;
  /** A number is how many negative rows a positive one counts for. */
  class_weight: "balanced" | number | null;
  forbid: string[];
}

interface Header {
  /** Goes up with each new set, so that an index is never read against the wrong one. */
  version: number;
  /** The whole set's size, as text: it can pass 2^53. */
  count: string;
  /** How many trees have the lowest objectives. Any after them are front trees that truncation left out. */
  listed: number;
  truncated: boolean;
  /** These trees were picked out of a set, and are not all of it. */
  chosen: boolean;
  exact: boolean;
  bestObjective: number;
  bound: number;
  settings: Settings;
  /** The whole-number weights of a positive and of a negative training row. */
  weights: [number, number];
  call: string;
  /** How the table was read. The warnings among them must be in sight from the start. */
  notes: string[];
  warnings: string[];
  outcome: Outcome;
  conditions: Condition[];
  /** Whether Python still has the training rows. A set loaded from a file does not. */
  hasRows: boolean;
}

/** Binary from a kernel, base64 in a saved page. */
export type Packed = DataView | string;

export interface Payload extends Header {
  arrays: Record<string, Packed>;
}

/** Rows and positives in each region. Region 0 is every row. */
export interface Counts {
  rows: Int32Array;
  positives: Int32Array;
}

/** Nodes are in flat arrays, children first. A leaf's condition is negative. */
export interface TreeSet extends Header {
  size: number;
  roots: Int32Array;
  condition: Int32Array;
  true: Int32Array;
  false: Int32Array;
  region: Int32Array;
  /** For each region, whether a leaf there predicts the risk class. */
  predicts: Int32Array;
  train: Counts;
  test: Counts | null;
}

/** Deflated 32-bit integers, stored as four planes of bytes. */
export function unpack(packed: Packed): Int32Array {
  let bytes: Uint8Array;
  if (typeof packed === "string") {
    const text = atob(packed);
    bytes = new Uint8Array(text.length);
    for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  } else {
    bytes = new Uint8Array(packed.buffer, packed.byteOffset, packed.byteLength);
  }
  const planes = unzlibSync(bytes);
  const n = planes.length / 4;
  const values = new Int32Array(n);
  for (let i = 0; i < n; i++) {
    values[i] = planes[i] | (planes[n + i] << 8) | (planes[2 * n + i] << 16) | (planes[3 * n + i] << 24);
  }
  return values;
}

export function decode({ arrays, ...header }: Payload): TreeSet {
  const roots = unpack(arrays.roots);
  return {
    ...header,
    size: roots.length,
    roots,
    condition: unpack(arrays.condition),
    true: unpack(arrays.true),
    false: unpack(arrays.false),
    region: unpack(arrays.region),
    predicts: unpack(arrays.predicts),
    train: { rows: unpack(arrays.rows), positives: unpack(arrays.positives) },
    test: arrays.testRows ? { rows: unpack(arrays.testRows), positives: unpack(arrays.testPositives) } : null,
  };
}
