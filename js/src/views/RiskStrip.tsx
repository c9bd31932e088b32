import { scaleLinear } from "d3-scale";
import { riskSwatch } from "../tree/colour";
import { counted, percent } from "../tree/text";
import { AxisBottom } from "./Axes";
import { Chart } from "./Chart";
import { useLook, useSize } from "./hooks";

const [HEIGHT, TOP, BASE] = [110, 20, 90];
const BINS = 50;

/** How many trees give one case each risk, with the current tree marked. */
export function RiskStrip({ risks, own }: { risks: number[]; own: number | null }) {
  const { dark } = useLook();
  const [ref, width] = useSize();
  const x = scaleLinear([0, 1], [24, width - 24]);
  const counts = new Array(BINS).fill(0);
  for (const risk of risks) counts[Math.min(BINS - 1, Math.floor(risk * BINS))]++;
  const y = scaleLinear([0, Math.max(1, ...counts)], [3, BASE - TOP]);
  const bins = counts
    .map((count, bin) => ({ count, from: bin / BINS, to: (bin + 1) / BINS }))
    .filter(({ count }) => count);
  return (
    <Chart
      holder={ref}
      class="gt-strip"
      label="The case’s risk under each of those trees"
      width={width}
      height={HEIGHT}
    >
      <AxisBottom scale={x} ticks={x.ticks(5)} format={(risk) => percent(risk, 0)} from={BASE} to={TOP} />
      {bins.map(({ count, from, to }) => (
        <rect
          key={from}
          x={x(from)}
          y={BASE - y(count)}
          width={x(to) - x(from) - 1}
          height={y(count)}
          fill={riskSwatch(from, dark).fill}
        >
          <title>{`${counted(count, "tree")}: ${percent(from, 0)} to ${percent(to, 0)}`}</title>
        </rect>
      ))}
      {own !== null && (
        <>
          <path class="gt-route" d={`M${x(own)} ${TOP - 4}V${BASE}`} />
          <text class="gt-value" x={x(own)} y={TOP - 8} text-anchor="middle">
            this tree
          </text>
        </>
      )}
    </Chart>
  );
}
