import { useMemo } from "preact/hooks";
import {
  FALLS,
  formatMetric,
  METRICS,
  type MetricName,
  NOISE,
  offered,
  REVERSAL,
  titleFor,
  unitOf,
  wordsFor,
} from "../set/metrics";
import { isTruncated } from "../set/scope";
import { briefly, reasonsFor } from "../set/shortlist";
import { integer } from "../tree/text";
import { Choice } from "../views/controls";
import { type Axis, Scatter } from "../views/Scatter";
import { MODEL_NAMES, modelsOf } from "./checks";
import { useStore } from "./store";

/** How many trees fall on the chosen rows, and how many of the rest might be noise. */
function FallingKey() {
  const { set, metrics, rows } = useStore();
  const verdicts = metrics.value("rises", rows.value);
  const [falling, noisy, reversed] = useMemo(
    () => [FALLS, NOISE, REVERSAL].map((kind) => verdicts.filter((verdict) => verdict === kind).length),
    [verdicts],
  );
  return (
    <span data-falling={falling} data-reversed={reversed}>
      {isTruncated(set.value) && "Of those shown, "}
      {rows.value === "test"
        ? `● ${integer(falling)} still fall. ○ ${integer(noisy)} rise within noise, ${integer(reversed)} beyond it.`
        : `● ${integer(falling)} fall. ○ ${integer(noisy + reversed)} do not.`}
    </span>
  );
}

export function ScatterPanel() {
  const store = useStore();
  const [set, metrics, rows, view] = [
    store.set.value,
    store.metrics.value,
    store.rows.value,
    store.view.value,
  ];

  function axis(which: "x" | "y"): Axis {
    const name = view[which];
    return {
      values: metrics(name, rows),
      unit: unitOf(set, name),
      better: METRICS[name].better,
      references: modelsOf(validated).flatMap(([model, scores]) => {
        const value = name === "auroc" || name === "brier" ? scores[name][0] : null;
        return value === null ? [] : [{ label: MODEL_NAMES[model] ?? model, value }];
      }),
      describe: (value) => `${wordsFor(set, name, rows)}: ${formatMetric(set, name, value)}`,
      title: (
        <Choice<MetricName>
          label={which === "x" ? "Horizontal axis" : "Vertical axis"}
          value={name}
          options={offered(set).map((option) => [option, titleFor(set, option, rows)])}
          onChange={(next) => store.setView({ [which]: next })}
        />
      ),
    };
  }

  // Under the falling constraint every tree falls on training rows.
  const checked = rows === "test" || !set.settings.falling;
  const hollow = useMemo(
    () => (checked ? Uint8Array.from(metrics("rises", rows), (verdict) => Number(verdict !== FALLS)) : null),
    [metrics, rows, checked],
  );
  const picks = store.picks.value;
  const named = useMemo(
    () =>
      set.size < 2
        ? []
        : [...picks].map(([tree, names]) => ({ tree, label: briefly(names), about: reasonsFor(names) })),
    [picks, set.size],
  );
  const { brush } = view;
  const validated = store.validated.value;
  const [x, y] = useMemo(() => [axis("x"), axis("y")], [set, metrics, rows, view.x, view.y, validated]);
  const front = view.x !== view.y && x.better !== 0 && y.better !== 0;

  return (
    <section class="gt-panel" data-panel="scatter" aria-label="Scatter of the trees">
      <div class="gt-row">
        <span class="gt-title">Each point is a tree</span>
        <span class="gt-hint">
          {front && `${y.better > 0 ? "upper" : "lower"} ${x.better > 0 ? "right" : "left"} is better`}
        </span>
      </div>
      <Scatter
        x={x}
        y={y}
        branches={metrics("branches")}
        current={store.current.value}
        selected={store.selected.value}
        eligible={store.eligible.value}
        outline={brush?.x === view.x && brush.y === view.y && brush.rows === rows ? brush.outline : null}
        hollow={hollow}
        starred={store.starred.value}
        named={named}
        front={front}
        onPick={store.show}
        onSelect={store.pick}
      >
        {checked && <FallingKey />}
        {Boolean(x.references?.length || y.references?.length) && (
          <span>Lines are cross-validated{rows === "train" && "; training scores flatter the points"}.</span>
        )}
      </Scatter>
    </section>
  );
}
