import type { Tally } from "./types";

export const Z = 1.959963984540054;

/** The 95% interval of a risk: Wilson's at the effective size, unless it is adjusted. No rows allow any risk. */
export function wilson(tally: Tally): [number, number] {
  if (tally.adjusted) return [tally.adjusted[1], tally.adjusted[2]];
  if (!tally.rows) return [0, 1];
  const rows = tally.sample?.effective ?? tally.rows;
  const positives = rows === tally.rows ? tally.positives : (tally.positives / tally.rows) * rows;
  const centre = positives + (Z * Z) / 2;
  const spread = Z * Math.sqrt((positives * (rows - positives)) / rows + (Z * Z) / 4);
  const total = rows + Z * Z;
  return [Math.max(0, (centre - spread) / total), Math.min(1, (centre + spread) / total)];
}
