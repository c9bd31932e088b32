/** Calibration by leaf, and the decision curve. */
import { type ScaleLinear, scaleLinear } from "d3-scale";
import type { ComponentChildren } from "preact";
import { netBenefit, type Scored } from "../tree/scores";
import { countText, qualifiedRisk, riskText } from "../tree/text";
import { riskOf } from "../tree/types";
import { wilson } from "../tree/wilson";
import { AxisBottom, AxisLeft } from "./Axes";
import { useSize } from "./hooks";

const HEIGHT = 204;
const STEPS = 99;

type Scale = ScaleLinear<number, number>;

interface PlotProps {
  title: string;
  hint: ComponentChildren;
  /** Each axis runs from 0 to `most`. */
  across: { words: string; most: number };
  up: { words: string; most: number; format: string };
  children(x: Scale, y: Scale): ComponentChildren;
}

function Plot({ title, hint, across, up, children }: PlotProps) {
  const [ref, width] = useSize();
  const x = scaleLinear([0, across.most], [46, width - 18]);
  const y = scaleLinear([0, up.most], [HEIGHT - 36, 26]);
  return (
    <div ref={ref}>
      <p class="gt-title">{title}</p>
      {width > 0 && (
        <svg
          role="img"
          aria-label={`${title}: ${up.words} against ${across.words}`}
          width={width}
          height={HEIGHT}
        >
          <AxisLeft
            scale={y}
            ticks={y.ticks(4)}
            format={y.tickFormat(4, up.format)}
            from={x(0)}
            to={width - 18}
          />
          <AxisBottom scale={x} ticks={x.ticks(4)} format={x.tickFormat(4, "%")} from={y(0)} to={26} />
          <g class="gt-axis">
            <text y={14}>↑ {up.words}</text>
            <text x={width - 4} y={HEIGHT - 4} text-anchor="end">
              {across.words} →
            </text>
          </g>
          {children(x, y)}
        </svg>
      )}
      <p class="gt-hint">{hint}</p>
    </div>
  );
}

const roundedUp = (share: number) =>
  Math.min(
    1,
    scaleLinear([0, share || 1], [0, 1])
      .nice(4)
      .domain()[1],
  );

interface CheckProps {
  /** A tree's leaves with their test counts, or bands of cross-validated risks. */
  leaves: Scored[];
  crossValidated?: boolean;
}

export function Calibration({ leaves, crossValidated, drifted = [] }: CheckProps & { drifted?: string[] }) {
  const reached = leaves.filter(({ rows }) => rows);
  const most = roundedUp(Math.max(...reached.flatMap((leaf) => [leaf.risk, wilson(leaf)[1]])));
  return (
    <Plot
      title={crossValidated ? "Calibration, cross-validated" : "Calibration by leaf"}
      hint={`On the dashed line, a risk came true.${drifted.length ? " A ◆ has drifted." : ""}`}
      across={{ words: "risk from training", most }}
      up={{ words: `rate on ${crossValidated ? "held-out" : "test"} rows, 95% interval`, most, format: "%" }}
    >
      {(x, y) => (
        <>
          <path class="gt-chance" d={`M${x(0)} ${y(0)}L${x(most)} ${y(most)}`} />
          {reached.map((leaf) => {
            const [cx, cy, moved] = [x(leaf.risk), y(riskOf(leaf)), drifted.includes(leaf.path)];
            return (
              <g key={leaf.path} class={moved ? "gt-rises" : undefined} data-leaf={leaf.path}>
                <title>{`${riskText(leaf.risk)} from training, ${qualifiedRisk(leaf)} on held-out rows (${countText(leaf)})`}</title>
                <path class="gt-whisker" d={`M${cx} ${wilson(leaf).map(y).join("V")}`} />
                {moved ? (
                  <path class="gt-dot" d={`M${cx} ${cy - 6}l6 6-6 6-6-6z`} />
                ) : (
                  <circle class="gt-dot" cx={cx} cy={cy} r={3.5} />
                )}
              </g>
            );
          })}
        </>
      )}
    </Plot>
  );
}

interface CurveProps extends CheckProps {
  threshold: number | null;
  /** The net benefit at 1%, 2% and so on, where the leaves cannot give it. */
  given?: number[];
}

export function DecisionCurve({ leaves, threshold, given }: CurveProps) {
  const rows = leaves.reduce((total, leaf) => total + leaf.rows, 0);
  const rate = netBenefit(leaves, rows, 0);
  if (!rate) return <p class="gt-hint">No test row is positive, so there is no decision curve.</p>;
  // Past the riskiest leaf the tree flags nobody.
  const most = roundedUp(Math.max(threshold ?? 0, ...leaves.map(({ risk }) => risk)));
  const at = (t: number) =>
    netBenefit(
      leaves.filter(({ risk }) => risk >= t),
      rows,
      t,
    );
  const thresholds = Array.from({ length: STEPS }, (_, i) => (most * (i + 1)) / (STEPS + 1));
  const curve = given?.map((benefit, i) => [(i + 1) / 100, benefit]) ?? thresholds.map((t) => [t, at(t)]);
  const own = given ? null : threshold;
  return (
    <Plot
      title={given ? "Decision curve, cross-validated" : "Decision curve"}
      hint={
        <>
          The tree helps where it is above flagging everyone (dashed) and no one (0).
          {own !== null && (
            <>
              {" "}
              At {riskText(own)} it is <span data-net-benefit>{at(own).toFixed(3)}</span>.
            </>
          )}
        </>
      }
      across={{ words: "threshold", most }}
      up={{ words: `net benefit on ${given ? "held-out" : "test"} rows`, most: roundedUp(rate), format: "f" }}
    >
      {(x, y) => {
        const line = (points: number[][]) => points.map(([t, benefit]) => `${x(t)},${y(benefit)}`).join(" ");
        return (
          // A net benefit below 0 runs off the foot of this inner frame.
          <svg width={x(most) + 5} height={y(0) + 5} aria-hidden="true">
            <polyline
              class="gt-chance"
              points={line(thresholds.map((t) => [t, netBenefit(leaves, rows, t)]))}
            />
            <polyline class="gt-route" points={line(curve)} />
            {own !== null && <circle class="gt-dot" cx={x(own)} cy={y(at(own))} r={4.5} />}
          </svg>
        );
      }}
    </Plot>
  );
}
