import { useMemo } from "preact/hooks";
import {
  FALLS,
  formatMetric,
  METRIC_NAMES,
  METRICS,
  type MetricName,
  titleFor,
  wordsFor,
} from "../set/metrics";
import { integer } from "../tree/text";
import { Choice } from "../views/controls";
import { type Axis, Scatter } from "../views/Scatter";
import { useStore } from "./store";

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
      unit: METRICS[name].unit,
      describe: (value) => `${wordsFor(set, name, rows)}: ${formatMetric(name, value)}`,
      title: (
        <Choice<MetricName>
          label={which === "x" ? "Horizontal axis" : "Vertical axis"}
          value={name}
          options={METRIC_NAMES.map((option) => [option, titleFor(set, option, rows)])}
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
  const rising = useMemo(() => hollow?.reduce((sum, flag) => sum + flag, 0) ?? 0, [hollow]);
  const { brush } = view;
  const front = view.x !== view.y && view.x !== "nci" && view.y !== "nci";

  return (
    <section class="gt-panel" data-panel="scatter">
      <div class="gt-row">
        <span class="gt-title">Each point is a tree</span>
        <span class="gt-hint">{front && "lower left is better"}</span>
      </div>
      <Scatter
        x={axis("x")}
        y={axis("y")}
        branches={metrics("branches")}
        current={store.current.value}
        selected={store.selected.value}
        eligible={store.eligible.value}
        outline={brush?.x === view.x && brush.y === view.y && brush.rows === rows ? brush.outline : null}
        hollow={hollow}
        starred={store.starred.value}
        front={front}
        onPick={store.show}
        onSelect={store.pick}
      >
        {hollow && (
          <span class="gt-key" data-falling={set.size - rising}>
            ● {integer(set.size - rising)} fall{rows === "test" && " on test rows"}, ○ {integer(rising)} do
            not
          </span>
        )}
      </Scatter>
    </section>
  );
}
