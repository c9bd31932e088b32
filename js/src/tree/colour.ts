import { drawing } from "./drawing";

export interface Swatch {
  fill: string;
  /** Black or white, whichever reads better on the fill. */
  ink: string;
}

const LUMINANCE = [0.2126, 0.7152, 0.0722];

/** The one sequential scale for risk. */
export function riskSwatch(risk: number, dark: boolean): Swatch {
  const stops = dark ? drawing.risk.dark : drawing.risk.light;
  const position = risk * (stops.length - 1);
  const low = Math.min(Math.floor(position), stops.length - 2);
  const rgb = stops[low].map((from, i) => Math.round(from + (stops[low + 1][i] - from) * (position - low)));
  const luminance = rgb.reduce(
    (sum, value, i) => sum + LUMINANCE[i] * ((value / 255 + 0.055) / 1.055) ** 2.4,
    0,
  );
  return { fill: `rgb(${rgb.join(",")})`, ink: luminance > 0.179 ? "#000" : "#fff" };
}
