/** Under the tree: its scores at the threshold, on the training rows and on any test rows. */
import { countsOf } from "../set/forest";
import { formatMetric, type MetricName, wordsFor } from "../set/metrics";
import * as scores from "../tree/scores";
import { percent } from "../tree/text";
import type { Rows, Tree } from "../tree/types";
import { type Store, useStore } from "./store";

interface Score {
  name: string;
  words: string;
  estimate: scores.Estimate | [number];
  format(value: number): string;
}

function listScores(store: Store, tree: Tree, rows: Rows): Score[] {
  const set = store.set.value;
  const leaves = scores.scoredLeaves(tree, rows);
  const metric = (name: MetricName, estimate?: scores.Estimate): Score => ({
    name,
    words: wordsFor(set, name),
    estimate: estimate ?? [store.metrics.value(name, rows)[store.current.value]],
    format: (value) => formatMetric(set, name, value),
  });
  const rate = (name: string, estimate: scores.Estimate): Score => ({
    name,
    words: name,
    estimate,
    format: percent,
  });
  const ranking = metric("auroc", scores.auroc(leaves));
  return [
    ...(set.ranks
      ? [
          ranking,
          rate("sensitivity", scores.sensitivity(leaves)),
          rate("specificity", scores.specificity(leaves)),
        ]
      : [
          metric("loss", set.weights[0] === set.weights[1] ? scores.errorRate(leaves) : undefined),
          metric("fnr", scores.complement(scores.sensitivity(leaves))),
          metric("fpr", scores.complement(scores.specificity(leaves))),
          ranking,
        ]),
    metric("beta_pos", scores.questionsPerPositive(leaves)),
    ...(set.pathCosts ? [metric("cost_pos")] : []),
  ];
}

/** Counts cannot give an interval where rows are clustered or weighted. Then it is Python's, or there is none. */
function intervalOf({ set, check }: Store, { name, estimate: [, ...interval] }: Score): number[] {
  if (!set.value.test?.sizes) return interval.filter((end) => !Number.isNaN(end));
  const known = check.value?.threshold === set.value.outcome.threshold ? check.value?.scores[name] : null;
  return known?.slice(1).filter((end) => end !== null) ?? [];
}

export function Scores({ tree }: { tree: Tree }) {
  const store = useStore();
  const [set, chosen] = [store.set.value, store.rows.value];
  const tables: Rows[] = set.test ? ["train", "test"] : ["train"];
  const lines = tables.map((rows) => ({ rows, shown: listScores(store, tree, rows) }));
  function cell(score: Score, rows: Rows) {
    const { name, estimate, format } = score;
    const interval = rows === "test" && chosen === "test" ? intervalOf(store, score) : [];
    return (
      <td key={name} data-headline-score={name}>
        <strong data-metric={rows === chosen ? name : undefined}>{format(estimate[0])}</strong>
        {interval.length > 0 && (
          <span class="gt-hint" data-interval={name} title="95% interval">
            {" "}
            {interval
              .map((end) => format(end))
              .join("–")
              .replace("%–", "–")}
          </span>
        )}
      </td>
    );
  }
  return (
    <table class="gt-headline-scores" aria-label="This tree’s scores">
      <thead>
        <tr>
          <td />
          {lines[0].shown.map(({ name, words }) => (
            <th key={name} scope="col">
              {words}
            </th>
          ))}
        </tr>
      </thead>
      <tbody>
        {lines.map(({ rows, shown }) => (
          <tr key={rows} data-rows={rows}>
            <th scope="row">
              {rows === "test" ? "held out" : "training"}
              {countsOf(set, rows).sizes?.weighted && ", weighted"}
            </th>
            {shown.map((score) => cell(score, rows))}
          </tr>
        ))}
      </tbody>
    </table>
  );
}
