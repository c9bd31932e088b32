/** The remedies that change how the rows are declared. In the app, the explorer hands them to the steps. */
export const STEPS_EVENT = "gravitree-remedy";

const LABELS = new Map([
  ["groups", "Keep their rows together"],
  ["sample_weight", "Use it as the weight"],
  ["time", "Use it as the follow-up time"],
]);

/** The label of a button for these arguments, if they are for the steps. */
export function labelForSteps(values: Record<string, unknown>): string | undefined {
  const names = Object.keys(values);
  if (names.length !== 1) return undefined;
  if (names[0] !== "weight_kind") return LABELS.get(names[0]);
  return values.weight_kind === "sampling" ? "Each row is one case" : "They count equal rows";
}

export function sendToSteps(from: EventTarget, values: Record<string, unknown>): void {
  from.dispatchEvent(new CustomEvent(STEPS_EVENT, { bubbles: true, detail: values }));
}
