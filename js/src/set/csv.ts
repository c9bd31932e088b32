import { oneLineRules } from "../tree/rules";
import { treeAt } from "./forest";
import { FALLS, METRIC_NAMES, type Metrics, SCORED } from "./metrics";
import type { TreeSet } from "./payload";

const quoted = (text: string) => `"${text.replaceAll('"', '""')}"`;

/** The columns of `RashomonSet.to_csv`. Rules start with "if" or a number, so no name can be a formula. */
export function selectionCsv(set: TreeSet, metrics: Metrics, trees: Iterable<number>): string {
  const numbers = (values: Float64Array) => (tree: number) =>
    Number.isNaN(values[tree]) ? "" : `${values[tree]}`;
  const columns = new Map<string, (tree: number) => string>([["tree", String]]);
  for (const name of METRIC_NAMES) columns.set(name, numbers(metrics(name)));
  if (set.test) {
    for (const name of SCORED) columns.set(`test_${name}`, numbers(metrics(name, "test")));
    columns.set("test_falls", (tree) => (metrics("rises", "test")[tree] === FALLS ? "True" : "False"));
  }
  columns.set("rules", (tree) => quoted(oneLineRules(treeAt(set, tree))));
  const cells = [...columns.values()];
  const lines = Array.from(trees, (tree) => cells.map((cell) => cell(tree)).join());
  // Without a byte-order mark, Excel garbles "≤".
  return `\ufeff${[[...columns.keys()].map(quoted).join(), ...lines].join("\n")}\n`;
}
