import { formatMetric } from "../set/metrics";
import { riskText, settingPercent } from "../tree/text";
import { Check, Choice } from "../views/controls";
import { Call } from "./Call";
import type { Live } from "./live";
import { useStore } from "./store";

interface Slider {
  name: "epsilon" | "max_depth" | "min_support" | "branching_cost" | "leaf_cost";
  label: string;
  /** Round values, closer together where a small change matters. */
  stops: number[];
  format(value: number): string;
}

const SLIDERS: Slider[] = [
  {
    name: "epsilon",
    label: "Margin over the best, ε",
    stops: [0, 0.002, 0.005, 0.01, 0.015, 0.02, 0.03, 0.04, 0.05, 0.06, 0.08, 0.1, 0.15, 0.2],
    format: settingPercent,
  },
  { name: "max_depth", label: "Most questions, depth", stops: [1, 2, 3, 4, 5, 6, 7], format: String },
  {
    name: "min_support",
    label: "Smallest leaf, α",
    stops: [0.005, 0.01, 0.02, 0.03, 0.04, 0.05, 0.06, 0.08, 0.1, 0.15, 0.2, 0.25],
    format: settingPercent,
  },
  {
    name: "branching_cost",
    label: "Cost of a branch, μ",
    stops: [0, 0.001, 0.002, 0.005, 0.01, 0.015, 0.02, 0.03, 0.05, 0.1, 1],
    format: String,
  },
  {
    name: "leaf_cost",
    label: "Cost of a leaf, λ",
    stops: [0, 0.0002, 0.0005, 0.001, 0.002, 0.003, 0.005, 0.01, 0.015, 0.02, 0.03, 0.05],
    format: (value) => String(Number(value.toPrecision(3))),
  },
];

const WEIGHTS = [2, 3, 5, 10];

function ClassWeight({ live }: { live: Live }) {
  const { class_weight: weight, risk_threshold: threshold, objective } = live.settings.value;
  const ratios = [...new Set(typeof weight === "number" ? [...WEIGHTS, weight] : WEIGHTS)].sort(
    (a, b) => a - b,
  );
  return (
    <span>
      <span class="gt-muted">Threshold: </span>
      <Choice<"own" | "none" | "balanced" | number>
        label="Threshold, or class weight"
        value={weight ?? (threshold === null ? "none" : "own")}
        options={[
          ...(threshold === null
            ? []
            : [["own", `flag from ${riskText(threshold)}, as set under the tree`] as const]),
          ["none", objective === "error" ? "every row counts the same" : "the table’s overall rate"],
          ["balanced", "both outcomes count equally"],
          ...ratios.map(
            (ratio) =>
              [ratio, `a missed positive costs ${Number(ratio.toPrecision(4))} false alarms`] as const,
          ),
        ]}
        onChange={(next) =>
          next === "own" || live.solve({ class_weight: next === "none" ? null : next, risk_threshold: null })
        }
      />
    </span>
  );
}

export function SettingsDrawer({ live }: { live: Live }) {
  const { set } = useStore();
  const settings = live.settings.value;

  function slider({ name, label, stops, format }: Slider) {
    const value = settings[name];
    const all = [...new Set([...stops, set.value.settings[name], value])].sort((a, b) => a - b);
    const text =
      name === "epsilon" && settings.bound !== null
        ? `bound ${formatMetric(set.value, "objective", settings.bound)}`
        : format(value);
    return (
      <label key={name} class="gt-slider">
        <span>
          {label}: <strong>{text}</strong>
        </span>
        <input
          type="range"
          aria-label={label}
          aria-valuetext={text}
          min={0}
          max={all.length - 1}
          value={all.indexOf(value)}
          onInput={(event) =>
            live.solve({
              [name]: all[event.currentTarget.valueAsNumber],
              ...(name === "epsilon" && { bound: null }),
            })
          }
        />
      </label>
    );
  }

  return (
    <div class="gt-drawer" data-panel="settings">
      <div class="gt-sliders">{SLIDERS.map(slider)}</div>
      <div class="gt-row gt-options">
        <ClassWeight live={live} />
        <Check checked={settings.falling} onChange={(falling) => live.solve({ falling })}>
          Risk must fall along every path
        </Check>
        <Check checked={settings.ask_missing} onChange={(ask_missing) => live.solve({ ask_missing })}>
          Trees may ask whether a value is missing
        </Check>
      </div>
      <Call />
    </div>
  );
}
