/** What Python sends the teaching widgets (teaching/widget.py and sandbox_widget.py). */
import { useEffect, useState } from "preact/hooks";
import { listen, type Model } from "../host/model";
import type { Outcome, Question, Tree } from "../tree/types";

export interface TreeWithVerdict {
  tree: Tree;
  outcome: Outcome;
  reason: string;
  /** Empty, or the paths of a leaf and of a riskier one that comes after it. */
  pair: string[];
  /** Its shape falls whatever its risks are. */
  trivial: boolean;
}

/** A condition that would split a leaf, with the counts of its true side. */
export type Option = [condition: number, rows: number, positives: number, realRows: number];

export interface Grown extends TreeWithVerdict {
  /** How many moves made this tree. */
  moves: number;
  options: Record<string, Option[]>;
  loss: number;
  branches: number;
  objective: number;
  betaPos: number;
  best: number;
  inSet: boolean;
  membership: string;
}

export interface Cloud {
  /** Float64 columns, one after another: β(T,D⁺), loss and branches. */
  points: DataView;
  count: string;
  lossName: string;
  /** The objective is log-loss. */
  ranks: boolean;
  /** The cost of a leaf and of a branch. */
  penalties: [number, number];
  minLeaf: number;
  questions: Question[];
}

export type Move = { path: string; condition: number } | { copy: number } | { clear: true };

export function useTrait<T>(model: Model, name: string): T {
  const [value, setValue] = useState(model.get(name) as T);
  useEffect(() => {
    const view = new AbortController();
    const read = () => setValue(model.get(name) as T);
    listen(model, `change:${name}`, read, view.signal);
    read();
    return () => view.abort();
  }, [model, name]);
  return value;
}
