import { useEffect, useMemo, useState } from "preact/hooks";
import { treeAt } from "../set/forest";
import { formatMetric, METRICS, type MetricName, offered, wordsFor } from "../set/metrics";
import { againstOther } from "../tree/marking";
import { percent, treeTitle } from "../tree/text";
import { IconButton } from "../views/controls";
import { TreeView } from "../views/TreeView";
import { useStore } from "./store";

function Side({ index, other, title }: { index: number; other: number; title: string }) {
  const { set, rows } = useStore();
  const tree = useMemo(
    () => againstOther(treeAt(set.value, index), treeAt(set.value, other)),
    [set.value, index, other],
  );
  return (
    <div>
      <p class="gt-title">{title}</p>
      <TreeView tree={tree} outcome={set.value.outcome} rows={rows.value} />
    </div>
  );
}

/** Every score of both, with the better of each pair in bold. */
function BothScores({ trees }: { trees: number[] }) {
  const { set, metrics, rows } = useStore();
  function line(name: MetricName) {
    const values = trees.map((tree) => metrics.value(name, rows.value)[tree]);
    const texts = values.map((value) => formatMetric(set.value, name, value));
    const better = (i: number) =>
      texts[0] !== texts[1] && METRICS[name].better * (values[i] - values[1 - i]) > 0;
    return (
      <tr key={name} data-score={name}>
        <th scope="row">{wordsFor(set.value, name, rows.value)}</th>
        {texts.map((text, i) => (
          <td key={`${trees[i]} ${i}`}>{better(i) ? <b>{text}</b> : text}</td>
        ))}
      </tr>
    );
  }
  const names = offered(set.value);
  const half = Math.ceil(names.length / 2);
  return (
    <div class="gt-sides">
      {[names.slice(0, half), names.slice(half)].map((some) => (
        <table key={some[0]} class="gt-table">
          <thead>
            <tr>
              <th scope="col">score</th>
              <th scope="col">{treeTitle(trees[0])}</th>
              <th scope="col">{treeTitle(trees[1])}</th>
            </tr>
          </thead>
          <tbody>{some.map(line)}</tbody>
        </table>
      ))}
    </div>
  );
}

export function Compare({ other }: { other: number }) {
  const { set, current, rows, results, kernel, setView } = useStore();
  const question = [set.value.version, set.value.outcome.threshold, current.value, other, rows.value].join();
  const [answers, setAnswers] = useState<Record<string, number | null>>({});
  useEffect(() => {
    results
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
              These two flag differently for <strong>{percent(share)}</strong> of {noun}.
            </>
          )}
          {share === null && (
            <span class="gt-muted">
              {!kernel && set.value.hasRows
                ? "This page holds no rows. It knows how often two trees disagree if both were starred when Python saved it, at that threshold."
                : "A loaded set holds no training rows, so how often these two disagree on them is not known."}
            </span>
          )}
        </span>
        <IconButton icon="close" label="Stop comparing" onClick={() => setView({ compared: null })} />
      </div>
      <div class="gt-sides gt-pair">
        <Side index={current.value} other={other} title={`${treeTitle(current.value)} (current)`} />
        <Side index={other} other={current.value} title={treeTitle(other)} />
      </div>
      <BothScores trees={[current.value, other]} />
    </div>
  );
}
