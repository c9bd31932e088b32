interface AxisProps {
  scale: (value: number) => number;
  ticks: number[];
  format: (value: number) => string;
  /** Where the grid lines start, beside the labels, and where they end. */
  from: number;
  to: number;
}

export function AxisLeft({ scale, ticks, format, from, to }: AxisProps) {
  return (
    <g class="gt-axis" text-anchor="end">
      <path d={ticks.map((tick) => `M${from} ${Math.round(scale(tick)) + 0.5}H${to}`).join("")} />
      {ticks.map((tick) => (
        <text key={tick} x={from - 5} y={scale(tick) + 4}>
          {format(tick)}
        </text>
      ))}
    </g>
  );
}

export function AxisBottom({ scale, ticks, format, from, to }: AxisProps) {
  return (
    <g class="gt-axis" text-anchor="middle">
      <path d={ticks.map((tick) => `M${Math.round(scale(tick)) + 0.5} ${from}V${to}`).join("")} />
      {ticks.map((tick) => (
        <text key={tick} x={scale(tick)} y={from + 16}>
          {format(tick)}
        </text>
      ))}
    </g>
  );
}
