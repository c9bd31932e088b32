import { oneLineRules } from "../tree/rules";
import { treeAt } from "./forest";
import { FALLS, type MetricName, type Metrics } from "./metrics";
import type { TreeSet } from "./payload";

export interface Mark {
  star: boolean;
  note: string;
}

const quoted = (text: string) => `"${text.replaceAll('"', '""')}"`;
const truth = (value: unknown) => (value ? "True" : "False");
/** A leading apostrophe keeps a spreadsheet from running the cell as a formula. */
const asText = (text: string) => quoted(/^\s*[=+\-@＝＋－＠]/.test(text) ? `'${text}` : text);

const RATES: MetricName[] = ["loss", "fnr", "fpr", "beta", "beta_pos"];
const SHAPES: MetricName[] = ["nci", "branches", "leaves", "depth"];
const SCORES: MetricName[] = ["error", "auroc", "brier", "log_loss"];

/**
 * The columns of `RashomonSet.to_csv`, then each tree's number on screen, its star and its note. Rules start
 * with "if" or a number, so no name can be a formula.
 */
export function selectionCsv(
  set: TreeSet,
  metrics: Metrics,
  trees: Iterable<number>,
  marks: ReadonlyMap<number, Mark>,
): string {
  const columns = new Map<string, (tree: number) => string>([["tree", String]]);
  function add(names: MetricName[], rows: "train" | "test"): void {
    for (const name of names) {
      const values = metrics(name, rows);
      const cell = (tree: number) => (Number.isNaN(values[tree]) ? "" : `${values[tree]}`);
      columns.set(rows === "test" ? `test_${name}` : name, cell);
    }
  }
  const scores: MetricName[] = set.pathCosts ? [...SCORES, "cost", "cost_pos"] : SCORES;
  add(["objective", ...RATES, ...SHAPES], "train");
  if (set.test) {
    add(RATES, "test");
    columns.set("test_falls", (tree) => truth(metrics("rises", "test")[tree] === FALLS));
  }
  add(scores, "train");
  if (set.test) add(scores, "test");
  columns.set("rules", (tree) => quoted(oneLineRules(treeAt(set, tree))));
  columns.set("number", (tree) => `${tree + 1}`);
  columns.set("star", (tree) => truth(marks.get(tree)?.star));
  columns.set("note", (tree) => asText(marks.get(tree)?.note ?? ""));
  const cells = [...columns.values()];
  const lines = Array.from(trees, (tree) => cells.map((cell) => cell(tree)).join());
  // Without a byte-order mark, Excel garbles "≤".
  return `\ufeff${[[...columns.keys()].map(quoted).join(), ...lines].join("\n")}\n`;
}
