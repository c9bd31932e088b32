/** Under the tree: its threshold, and its scores at that threshold. */
import { formatMetric, type MetricName, wordsFor } from "../set/metrics";
import * as scores from "../tree/scores";
import { percent, riskText } from "../tree/text";
import type { Tree } from "../tree/types";
import { Flag } from "../views/controls";
import { useStore } from "./store";

/** Whole percents, and finer stops down to well under a rare outcome's own rate. */
function stopsFor(rate: number, threshold: number): number[] {
  const stops = Array.from({ length: 99 }, (_, i) => (i + 1) / 100);
  for (let scale = 1000; 10 / scale > rate / 4; scale *= 10)
    stops.push(...Array.from({ length: 9 }, (_, i) => (i + 1) / scale));
  const others = stops.filter((stop) => riskText(stop) !== riskText(threshold));
  return [...others, threshold].sort((a, b) => a - b);
}

interface ThresholdProps {
  /** Where the handle is while the set has not caught up with it. */
  draft: number | null;
  onDraft(threshold: number | null, replacing?: number): void;
}

export function Threshold({ draft, onDraft }: ThresholdProps) {
  const { set, setThreshold } = useStore();
  const { outcome, train } = set.value;
  const own = outcome.threshold as number;
  const value = draft ?? own;
  const stops = stopsFor(train.positives[0] / train.rows[0], own);
  const at = (event: Event) => stops[(event.currentTarget as HTMLInputElement).valueAsNumber];
  const move = setThreshold.value;
  return (
    <span class="gt-threshold">
      <Flag />
      <span>
        flag from <strong data-threshold={value}>{riskText(value)}</strong>
      </span>
      {move && (
        <input
          type="range"
          aria-label="Flag from this risk"
          aria-valuetext={riskText(value)}
          min={0}
          max={stops.length - 1}
          value={stops.findIndex((stop) => riskText(stop) === riskText(value))}
          onInput={(event) => onDraft(at(event))}
          onChange={async (event) => {
            const threshold = at(event);
            await move(threshold);
            onDraft(null, threshold);
          }}
        />
      )}
    </span>
  );
}

interface Score {
  name: string;
  words: string;
  estimate: scores.Estimate | [number];
  format(value: number): string;
}

export function Scores({ tree }: { tree: Tree }) {
  const store = useStore();
  const [set, rows] = [store.set.value, store.rows.value];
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
  const shown = [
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
  return (
    <div class="gt-scores">
      {shown.map(({ name, words, estimate: [value, ...interval], format }) => (
        <div key={name}>
          <span>
            <strong data-metric={name}>{format(value)}</strong>
            {rows === "test" && interval.length > 0 && !Number.isNaN(interval[0]) && (
              <span class="gt-hint" data-interval={name} title="95% interval">
                {" "}
                {interval
                  .map((end) => format(end))
                  .join("–")
                  .replace("%–", "–")}
              </span>
            )}
          </span>
          <span class="gt-hint">{words}</span>
        </div>
      ))}
    </div>
  );
}
