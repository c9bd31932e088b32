/** What a leaf says and does, the same in the Tree and the Outline. */
import type { Shown, ShownLeaf } from "../tree/orient";
import { type Path, pathTo, risesOn } from "../tree/paths";
import { counted, riskText } from "../tree/text";
import { type Outcome, type Rows, riskOf, tallyOf } from "../tree/types";
import { wilson } from "../tree/wilson";
import type { LitPath } from "./hooks";

export interface Standing {
  /** Its place among the lit path's adjacent leaves from 1, or 0. */
  number: number;
  exempt: boolean;
  faded: boolean;
  rises: boolean;
}

export function standingOf(node: Shown, path: Path | undefined, rows: Rows): Standing {
  if (!path) return { number: 0, exempt: false, faded: false, rises: false };
  const number = path.adjacent.findIndex((leaf) => leaf.path === node.path) + 1;
  const exempt = path.exempt?.path === node.path;
  return {
    number,
    exempt,
    faded: !number && !exempt && !path.route.startsWith(node.path),
    rises: number > 0 && risesOn(path, rows).some(({ to }) => to === number - 1),
  };
}

export function leafSentence(root: Shown, leaf: ShownLeaf, outcome: Outcome, rows: Rows): string {
  const tally = tallyOf(leaf.tree, rows);
  const who = pathTo(root, leaf.path).conditions.join(", and ") || "Every row";
  const noun = rows === "test" ? "test row" : "row";
  const risk = tally.rows
    ? `${riskText(riskOf(tally))} risk in ${counted(tally.rows, noun)} (95% interval ${wilson(tally).map(riskText).join(" to ")})`
    : `no ${noun} reaches this leaf`;
  return `${who}: ${risk}. Predicts ${leaf.tree.positive ? outcome.positive : outcome.negative}.`;
}

const STEPS: Record<string, number> = { ArrowLeft: -1, ArrowUp: -1, ArrowRight: 1, ArrowDown: 1 };

/** The leaves are one tab stop, and the arrow keys move among them. */
export function leafControls(leaf: ShownLeaf, standing: Standing, lit: LitPath) {
  const terminal = lit.path.route === leaf.path;
  return {
    role: "button" as const,
    tabindex: terminal ? 0 : -1,
    "aria-pressed": terminal,
    "data-path": leaf.path,
    "data-adjacent": standing.number || undefined,
    "data-exempt": standing.exempt ? "true" : undefined,
    onPointerMove: () => terminal || lit.hover(leaf.path),
    onPointerLeave: () => lit.hover(null),
    onClick: () => lit.pin(leaf.path),
    onFocus: () => lit.pin(leaf.path),
    onKeyDown: (event: KeyboardEvent) => {
      const self = event.currentTarget as HTMLElement;
      if (event.key === " ") event.preventDefault();
      if (!(event.key in STEPS)) return;
      event.preventDefault();
      const leaves = [...(self.closest("[data-leaves]")?.querySelectorAll<HTMLElement>("[data-path]") ?? [])];
      leaves[leaves.indexOf(self) + STEPS[event.key]]?.focus();
    },
  };
}
