import { useEffect, useMemo, useState } from "preact/hooks";
import { treeAt } from "../set/forest";
import { formatMetric, type MetricName, wordsFor } from "../set/metrics";
import { percent } from "../tree/text";
import { IconButton } from "../views/controls";
import { TreeView } from "../views/TreeView";
import { useStore } from "./store";

const SCORES: MetricName[] = ["loss", "fnr", "beta_pos"];

function Side({ index, title }: { index: number; title: string }) {
  const { set, metrics, rows } = useStore();
  const tree = useMemo(() => treeAt(set.value, index), [set.value, index]);
  const score = (name: MetricName) =>
    `${formatMetric(name, metrics.value(name, rows.value)[index])} ${wordsFor(set.value, name)}`;
  return (
    <div>
      <p class="gt-title">{title}</p>
      <p class="gt-hint gt-card-scores">
        {SCORES.map((name) => (
          <span key={name}>{score(name)}</span>
        ))}
      </p>
      <TreeView tree={tree} outcome={set.value.outcome} rows={rows.value} />
    </div>
  );
}

export function Compare({ other }: { other: number }) {
  const { set, current, rows, facts, kernel, setView } = useStore();
  const question = `${set.value.version} ${current.value} ${other} ${rows.value}`;
  const [answers, setAnswers] = useState<Record<string, number | null>>({});
  useEffect(() => {
    facts
      .disagreement(current.value, other, rows.value)
      .then((share) => setAnswers((known) => ({ ...known, [question]: share })));
  }, [question]);
  const share = answers[question];
  const noun = rows.value === "test" ? "test rows" : "training rows";
  return (
    <div class="gt-compare">
      <div class="gt-row">
        <span role="status" data-disagreement={share ?? undefined}>
          {other === current.value && "Now show another tree, to compare it with this one."}
          {other !== current.value && typeof share === "number" && (
            <>
              These two predict differently for <strong>{percent(share)}</strong> of {noun}.
            </>
          )}
          {share === null && (
            <span class="gt-muted">
              {!kernel && set.value.hasRows
                ? "This page holds no rows. It knows how often two trees disagree if both were starred when Python saved it."
                : "A loaded set holds no training rows, so how often these two disagree on them is not known."}
            </span>
          )}
        </span>
        <IconButton icon="close" label="Stop comparing" onClick={() => setView({ compared: null })} />
      </div>
      <div class="gt-sides">
        <Side index={current.value} title="On show" />
        <Side index={other} title="Compared with" />
      </div>
    </div>
  );
}
