import type { Tally } from "./types";

export const Z = 1.959963984540054;

/** The 95% Wilson interval of a rate. With no rows, any rate is possible. */
export function wilson({ rows, positives }: Tally): [number, number] {
  if (!rows) return [0, 1];
  const centre = positives + (Z * Z) / 2;
  const spread = Z * Math.sqrt((positives * (rows - positives)) / rows + (Z * Z) / 4);
  const total = rows + Z * Z;
  return [Math.max(0, (centre - spread) / total), Math.min(1, (centre + spread) / total)];
}
