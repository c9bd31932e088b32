/** The remedies that the explorer can apply by solving again. */
import type { RemedyData } from "../generated/shared";
import type { SettingChanges, Settings, TreeSet } from "../set/payload";
import { settingPercent } from "../tree/text";

export interface Action {
  label: string;
  changes: SettingChanges;
}

/** A bound is on one objective's scale, and means nothing on the other's. */
export const RANK: Action = {
  label: "Rank by risk instead",
  changes: { objective: "log_loss", bound: null },
};

/** A class weight and a threshold cannot both be given. */
export const BALANCE: Action = {
  label: "Weigh both outcomes equally",
  changes: { class_weight: "balanced", risk_threshold: null },
};

/** The binarizer is not fitted again, so a column to exclude is forbidden instead. */
function forbid(set: TreeSet, columns: string[]): Action | null {
  const { forbid } = set.settings;
  const usable = columns.filter(
    (name) => !forbid.includes(name) && set.conditions.some(({ column }) => column === name),
  );
  if (!usable.length) return null;
  return { label: `Solve without ${usable.join(", ")}`, changes: { forbid: [...forbid, ...usable] } };
}

function actionForArgument(set: TreeSet, name: string, value: unknown): Action | null {
  if (name === "binarizer__exclude") return forbid(set, value as string[]);
  if (name === "objective" && value === "log_loss") return RANK;
  if (name === "class_weight" && value === "balanced") return BALANCE;
  if (name === "falling" && value === false)
    return { label: "Let the risk rise", changes: { falling: false } };
  if (name === "redundant_splits" && value === true)
    return { label: "Allow redundant splits", changes: { redundant_splits: true } };
  if (name === "ask_missing" && value === false)
    return set.settings.ask_missing
      ? { label: "Solve without “is missing” questions", changes: { ask_missing: false } }
      : null;
  if (typeof value !== "number") return null;
  const labels: Partial<Record<keyof Settings, string>> = {
    min_support: `Set the smallest leaf to ${settingPercent(value)}`,
    max_depth: `Set the depth to ${value}`,
    epsilon: `Set the margin to ${settingPercent(value)}`,
    leaf_cost: `Set the cost of a leaf to ${value}`,
    branching_cost: `Set the cost of a branch to ${value}`,
  };
  const label = labels[name as keyof Settings];
  return label ? { label, changes: { [name]: value, ...(name === "epsilon" && { bound: null }) } } : null;
}

/** What a button for this remedy does, or null if it needs more than a change of settings. */
export function actionFor(set: TreeSet, remedy: RemedyData): Action | null {
  const actions = Object.entries(remedy.arguments).map(([name, value]) =>
    actionForArgument(set, name, value),
  );
  if (!actions.length || !actions.every((action) => action !== null)) return null;
  return {
    label: actions.map(({ label }) => label).join(". "),
    changes: Object.assign({}, ...actions.map(({ changes }) => changes)),
  };
}
