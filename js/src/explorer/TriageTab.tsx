import { scaleLinear } from "d3-scale";
import { useEffect, useState } from "preact/hooks";
import { countsOf } from "../set/forest";
import { capitalized, shownScope } from "../set/scope";
import { BAND_STEPS, type Band, curveOf, emptyBand, widen } from "../set/summaries";
import { percent } from "../tree/text";
import { foundAt } from "../tree/triage";
import { AxisBottom, AxisLeft } from "../views/Axes";
import { Chart } from "../views/Chart";
import { useSize } from "../views/hooks";
import { useStore } from "./store";

const HEIGHT = 236;
const SLICE = 2000;

/** The band over every tree in play, worked out a slice at a time so that the page stays responsive. */
function useBand(): Band | null {
  const store = useStore();
  const [set, trees, rows] = [store.set.value, store.inPlay.value, store.rows.value];
  const [done, setDone] = useState<{ trees: Uint32Array; rows: string; band: Band } | null>(null);
  useEffect(() => {
    const band = emptyBand();
    let timer: ReturnType<typeof setTimeout>;
    function work(start: number): void {
      for (const tree of trees.subarray(start, start + SLICE)) widen(band, curveOf(set, tree, rows));
      if (start + SLICE < trees.length) timer = setTimeout(work, 0, start + SLICE);
      else setDone({ trees, rows, band });
    }
    if (trees.length) work(0);
    return () => clearTimeout(timer);
  }, [set, trees, rows]);
  return done?.trees === trees && done.rows === rows ? done.band : null;
}

export function TriageTab() {
  const { set, current, rows, inPlay, selected } = useStore();
  const [ref, width] = useSize();
  const [step, setStep] = useState(BAND_STEPS / 5);
  const band = useBand();
  const curve = curveOf(set.value, current.value, rows.value);
  const seen = step / BAND_STEPS;
  const found = foundAt(curve, seen);
  const x = scaleLinear([0, 1], [46, width - 20]);
  const y = scaleLinear([0, 1], [HEIGHT - 36, 24]);
  const line = (corners: number[][]) => corners.map(([across, up]) => `${x(across)},${y(up)}`).join(" ");
  const edge = (values: number[]) => values.map((value, i) => [i / BAND_STEPS, value]);
  const axis = { ticks: x.ticks(5), format: (share: number) => percent(share, 0) };
  const noun = rows.value === "test" ? "test rows" : "rows";
  if (!countsOf(set.value, rows.value).positives[0]) {
    return <p class="gt-options">None of the {noun} is positive, so there is nothing to find.</p>;
  }
  return (
    <div class="gt-sides gt-triage">
      <Chart
        holder={ref}
        label="Positives found against rows seen, riskiest first"
        width={width}
        height={HEIGHT}
      >
        <AxisLeft scale={y} {...axis} from={x(0)} to={x(1)} />
        <AxisBottom scale={x} {...axis} from={y(0)} to={y(1)} />
        <g class="gt-axis">
          <text y={12}>↑ positives found</text>
          <text x={x(1)} y={HEIGHT - 4} text-anchor="end">
            {noun} seen, riskiest first →
          </text>
          <text x={x(0.62)} y={y(0.62) + 16}>
            in no order
          </text>
        </g>
        <path class="gt-chance" d={`M${x(0)} ${y(0)}L${x(1)} ${y(1)}`} />
        {band && <polygon class="gt-band" points={line([...edge(band.high), ...edge(band.low).reverse()])} />}
        <polyline class="gt-route" points={line(curve)} />
        <path class="gt-chance" d={`M${x(seen)} ${y(0)}V${y(found)}H${x(0)}`} />
        <circle class="gt-dot" cx={x(seen)} cy={y(found)} r={4.5} />
      </Chart>
      <div>
        <label class="gt-slider">
          <span>
            If you can see only the riskiest <strong>{percent(seen, 0)}</strong> of {noun}
          </span>
          <input
            type="range"
            min={0}
            max={BAND_STEPS}
            value={step}
            aria-valuetext={percent(seen, 0)}
            onInput={(event) => setStep(event.currentTarget.valueAsNumber)}
          />
        </label>
        <p>
          This tree (the line) finds <strong data-triage="found">{percent(found)}</strong> of the positives.
        </p>
        {band && inPlay.value.length > 1 && (
          <p>
            {capitalized(shownScope(set.value, inPlay.value, Boolean(selected.value)).words)} (the band) find{" "}
            <strong data-triage="band">
              {percent(band.low[step])} to {percent(band.high[step])}
            </strong>
            .
          </p>
        )}
      </div>
    </div>
  );
}
