/** One row, typed or picked, sent down the trees. */
import type { Condition, TreeSet } from "./payload";

/** Values by column: numbers as text, ISO dates, categories, "1" or "0" for a flag. Absent or empty is missing. */
export type Values = ReadonlyMap<string, string>;

export function answer(condition: Condition, values: Values): boolean {
  const text = values.get(condition.column);
  if (condition.kind === "missing") return !text;
  if (!text) return condition.ifMissing;
  if (condition.kind === "is") return text.toLowerCase() === String(condition.value).toLowerCase();
  if (condition.kind === "after") return text > String(condition.value);
  return Number(text) > Number(condition.value ?? 0);
}

export interface Landing {
  route: string;
  risk: number;
  positive: boolean;
}

/** The leaf that a row with these answers reaches. */
export function land(set: TreeSet, tree: number, answers: boolean[]): Landing {
  let node = set.roots[tree];
  let route = "";
  while (set.condition[node] >= 0) {
    const yes = answers[set.condition[node]];
    route += yes ? "T" : "F";
    node = yes ? set.true[node] : set.false[node];
  }
  const region = set.region[node];
  return {
    route,
    risk: set.train.positives[region] / set.train.rows[region],
    positive: set.predicts[region] === 1,
  };
}
