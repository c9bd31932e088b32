/** Each leaf's cumulative incidence over time, with the numbers at risk under the axis. */
import { scaleLinear } from "d3-scale";
import { useState } from "preact/hooks";
import type { IncidenceData } from "../generated/explorer";
import { riskSwatch } from "../tree/colour";
import type { OrientedLeaf } from "../tree/orient";
import { integer, riskText } from "../tree/text";
import { riskOf } from "../tree/types";
import { AxisBottom, AxisLeft } from "./Axes";
import { Chart } from "./Chart";
import { useLook, useSize } from "./hooks";

const [TOP, LINE, LEFT, RIGHT] = [26, 14, 76, 58];
/** The least room for a column of numbers at risk. */
const COLUMN = 44;

/** Heights as near to these as they can be while a line apart, and none below `lowest`. They come in order. */
function spread(wanted: number[], lowest: number): number[] {
  let last = TOP - LINE;
  return wanted.map((at, i) => {
    last = Math.min(Math.max(at, last + LINE), lowest - LINE * (wanted.length - 1 - i));
    return last;
  });
}

export function IncidencePlot({ found, leaves }: { found: IncidenceData; leaves: OrientedLeaf[] }) {
  const { dark } = useLook();
  const [ref, width] = useSize();
  const [pointed, setPointed] = useState<string | null>(null);
  const { times, horizon } = found;
  const curves = [...leaves]
    .sort((a, b) => a.number - b.number)
    .flatMap(({ path, number, tree }) => {
      const curve = found.leaves.find((each) => each.path === path);
      if (!curve) return [];
      const risks = curve.risks.filter((risk) => risk !== null);
      return [{ ...curve, risks, number, colour: riskSwatch(riskOf(tree), dark).fill }];
    });
  const base = TOP + Math.max(150, LINE * curves.length);
  const x = scaleLinear([0, times[times.length - 1]], [LEFT, width - RIGHT]);
  const y = scaleLinear([0, Math.max(...curves.flatMap(({ risks }) => risks)) || 1], [base, TOP]).nice(4);
  const ticks = [horizon];
  for (const time of times)
    if (ticks.every((tick) => Math.abs(x(tick) - x(time)) >= COLUMN)) ticks.push(time);
  const ends = curves
    .filter(({ risks }) => risks.length)
    .map(({ path, risks }) => ({ path, x: x(times[risks.length - 1]), y: y(risks[risks.length - 1]) }))
    .sort((a, b) => a.y - b.y);
  const heights = spread(
    ends.map((end) => end.y),
    base,
  );
  const table = base + 36;
  return (
    <Chart
      holder={ref}
      class="gt-incidence"
      label={`Each leaf’s cumulative incidence over time. At ${found.horizonText}: ${curves
        .map(({ number, risks }) => {
          const risk = risks[times.indexOf(horizon)];
          return `leaf ${number}, ${risk === undefined ? "not known" : riskText(risk)}`;
        })
        .join("; ")}.`}
      width={width}
      height={table + LINE * curves.length + 6}
      onPointerLeave={() => setPointed(null)}
    >
      <AxisLeft scale={y} ticks={y.ticks(4)} format={y.tickFormat(4, "%")} from={LEFT} to={width - RIGHT} />
      <AxisBottom scale={x} ticks={ticks} format={integer} from={base} to={TOP} />
      <g class="gt-axis">
        <text y={14}>↑ cumulative incidence</text>
        <text x={width} y={base + 30} text-anchor="end">
          {found.unit ?? "time"} →
        </text>
        <text y={table}>rows at risk</text>
      </g>
      <path class="gt-horizon" d={`M${x(horizon)} ${TOP - 4}V${base}`} />
      {curves.map(({ path, number, risks, atRisk, colour }, row) => {
        const place = ends.findIndex((end) => end.path === path);
        const line = risks.map((risk, i) => `${x(times[i])},${y(risk)}`).join(" ");
        const level = table + LINE * (row + 1);
        return (
          <g
            key={path}
            data-curve={path}
            opacity={pointed === null || pointed === path ? 1 : 0.25}
            onPointerEnter={() => setPointed(path)}
          >
            <polyline class="gt-casing" points={line} />
            <polyline points={line} stroke={colour} />
            {place >= 0 && (
              <>
                <path
                  class="gt-leader"
                  d={`M${ends[place].x} ${ends[place].y}H${width - RIGHT}l12 ${heights[place] - ends[place].y}`}
                />
                <text x={width - RIGHT + 15} y={heights[place] + 4}>
                  leaf {number}
                </text>
              </>
            )}
            <text y={level}>leaf {number}</text>
            {ticks.map((time) => (
              <text key={time} data-at-risk={time} x={x(time)} y={level} text-anchor="middle">
                {integer(atRisk[times.indexOf(time)])}
              </text>
            ))}
          </g>
        );
      })}
    </Chart>
  );
}
