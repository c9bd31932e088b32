import type { ComponentChildren } from "preact";
import { useEffect, useMemo, useState } from "preact/hooks";
import { treeAt } from "../set/forest";
import { formatMetric, METRICS, type MetricName, offered, wordsFor } from "../set/metrics";
import { againstOther } from "../tree/marking";
import { percent } from "../tree/text";
import { Choice, IconButton } from "../views/controls";
import { TreeView } from "../views/TreeView";
import { type Candidate, useStore } from "./store";

function Side({ own, other, title }: { own: Candidate; other: Candidate; title: ComponentChildren }) {
  const { rows } = useStore();
  const tree = useMemo(
    () => againstOther(treeAt(own.set, own.index), treeAt(other.set, other.index)),
    [own.set, own.index, other.set, other.index],
  );
  return (
    <div>
      <p class="gt-title">{title}</p>
      <TreeView tree={tree} outcome={own.set.outcome} rows={rows.value} />
    </div>
  );
}

/** Every score of both, with the better of each pair in bold. */
function BothScores({ trees }: { trees: Candidate[] }) {
  const { set, rows } = useStore();
  function line(name: MetricName) {
    const values = trees.map(({ metrics, index }) => metrics(name, rows.value)[index]);
    const texts = values.map((value) => formatMetric(set.value, name, value));
    const better = (i: number) =>
      texts[0] !== texts[1] && METRICS[name].better * (values[i] - values[1 - i]) > 0;
    return (
      <tr key={name} data-score={name}>
        <th scope="row">{wordsFor(set.value, name, rows.value)}</th>
        {texts.map((text, i) => (
          <td key={`${trees[i].title} ${i}`}>{better(i) ? <b>{text}</b> : text}</td>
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
              <th scope="col">{trees[0].title}</th>
              <th scope="col">{trees[1].title}</th>
            </tr>
          </thead>
          <tbody>{some.map(line)}</tbody>
        </table>
      ))}
    </div>
  );
}

export function Compare({ other }: { other: Candidate }) {
  const { set, current, rows, results, kernel, earlier, candidateAt, setView } = useStore();
  const [firstKey, setFirstKey] = useState("");
  const shown = candidateAt(current.value);
  const rivals = earlier.value.filter(({ key }) => key !== other.key);
  const first = rivals.find(({ key }) => key === firstKey) ?? shown;
  const question = [set.value.version, set.value.outcome.threshold, first.key, other.key, rows.value].join();
  const [answers, setAnswers] = useState<Record<string, number | null>>({});
  useEffect(() => {
    const asked =
      first.set === other.set
        ? results.disagreement(first.index, other.index, rows.value)
        : results.disagreementOfKeys(first.key, other.key, rows.value);
    asked.then((share) => setAnswers((known) => ({ ...known, [question]: share })));
  }, [question]);
  const currentTitle = `${shown.title} (current)`;
  const firstTitle = rivals.length ? (
    <Choice
      label="The tree to compare it with"
      value={first === shown ? "" : first.key}
      options={[["", currentTitle], ...rivals.map(({ key, title }) => [key, title] as const)]}
      onChange={setFirstKey}
    />
  ) : (
    currentTitle
  );
  const share = answers[question];
  const noun = rows.value === "test" ? "test rows" : "training rows";
  return (
    <div class="gt-compare">
      <div class="gt-row">
        <span role="status" data-disagreement={share ?? undefined}>
          {other.key === first.key && "Now show another tree, to compare it with this one."}
          {other.key !== first.key && typeof share === "number" && (
            <>
              These two flag differently for <strong>{percent(share)}</strong> of {noun}.
            </>
          )}
          {share === null && (
            <span class="gt-muted">
              {!kernel && set.value.hasRows
                ? "This page holds no rows. It knows how often two trees of the set disagree if both were starred when Python saved it, at that threshold."
                : "A loaded set holds no training rows, so how often these two disagree on them is not known."}
            </span>
          )}
        </span>
        <IconButton icon="close" label="Stop comparing" onClick={() => setView({ compared: null })} />
      </div>
      <div class="gt-sides gt-pair">
        <Side own={first} other={other} title={firstTitle} />
        <Side own={other} other={first} title={other.title} />
      </div>
      <BothScores trees={[first, other]} />
    </div>
  );
}
