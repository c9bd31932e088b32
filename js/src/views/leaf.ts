/** What a leaf or a question says and does, the same in the Tree and the Outline. */
import type { OrientedLeaf, OrientedNode, OrientedSplit } from "../tree/orient";
import { pathTo, risesOn } from "../tree/paths";
import { counted, integer, qualifiedRisk, riskText } from "../tree/text";
import { type Outcome, type Rows, riskOf, sampleOf, tallyOf } from "../tree/types";
import { wilson } from "../tree/wilson";
import type { HighlightedPath, TreeProps } from "./hooks";

export interface Standing {
  /** Its place among the highlighted path's adjacent leaves from 1, or 0. */
  number: number;
  /** It is on the highlighted path. */
  on: boolean;
  faded: boolean;
  exempt: boolean;
  /** Something is wrong with it, which `tag` says. */
  alarming: boolean;
  tag: string;
}

export function standingOf(
  node: OrientedNode,
  { highlighted, rows, drifted }: Omit<TreeProps, "tree">,
): Standing {
  const plain = { number: 0, on: false, faded: false, exempt: false, alarming: false, tag: "" };
  if (!highlighted) return plain;
  const { path, open } = highlighted;
  if (open) {
    const possible = open.leaves.some((leaf) => leaf.startsWith(node.path));
    return {
      ...plain,
      on: open.nodePath.startsWith(node.path),
      faded: !possible,
      tag: possible ? "possible" : "",
    };
  }
  const number = path.adjacent.findIndex((leaf) => leaf.path === node.path) + 1;
  const [on, exempt] = [path.nodePath.startsWith(node.path), path.exempt?.path === node.path];
  const rises = number > 0 && risesOn(path, rows).some(({ to }) => to === number - 1);
  const fault = rises ? "↑ rises" : drifted?.includes(node.path) ? "drifted" : "";
  const faded = highlighted.pointed && !number && !exempt && !on && !fault;
  return { number, on, faded, exempt, alarming: fault !== "", tag: fault };
}

export function leafSentence(root: OrientedNode, leaf: OrientedLeaf, outcome: Outcome, rows: Rows): string {
  const tally = tallyOf(leaf.tree, rows);
  const who = pathTo(root, leaf.path).conditions.join(", and ") || "Every row";
  const noun = rows === "test" ? "test row" : "row";
  const sample = sampleOf(tally);
  const count = tally.qualifier
    ? counted(sample.rows, noun)
    : `${integer(sample.positives)} of ${counted(sample.rows, noun)} ${outcome.event}`;
  const risk = tally.rows
    ? `${qualifiedRisk(tally)} risk, ${count} (95% interval ${wilson(tally).map(riskText).join(" to ")})`
    : `no ${noun} reaches this leaf`;
  const training = rows === "test" ? ` Its training risk is ${riskText(riskOf(leaf.tree))}.` : "";
  return `Leaf ${leaf.number}. ${who}: ${risk}.${training} ${leaf.tree.positive ? "Flagged" : "Not flagged"}.${leaf.tree.kept ? " Kept." : ""}`;
}

export function questionSentence({ tree, yes }: OrientedSplit): string {
  const { wording, full = wording, about } = tree.question;
  return `${full[yes.path.endsWith("T") ? "true" : "false"]}${tree.kept ? " (kept)" : ""}${about ? `. ${about}` : ""}`;
}

const STEPS: Record<string, number> = { ArrowLeft: -1, ArrowUp: -1, ArrowRight: 1, ArrowDown: 1 };

/** The leaves are one tab stop, and so are the questions. The arrow keys move among them. */
function stepAmong(selector: string, event: KeyboardEvent): void {
  const self = event.currentTarget as HTMLElement;
  if (event.key === " ") event.preventDefault();
  if (!(event.key in STEPS)) return;
  event.preventDefault();
  const all = [...(self.closest("[data-leaves]")?.querySelectorAll<HTMLElement>(selector) ?? [])];
  all[all.indexOf(self) + STEPS[event.key]]?.focus();
}

export function leafControls(leaf: OrientedLeaf, standing: Standing, highlighted: HighlightedPath) {
  const terminal = highlighted.path.nodePath === leaf.path;
  return {
    role: "button" as const,
    tabindex: terminal ? 0 : -1,
    "aria-pressed": terminal && !highlighted.open,
    "data-path": leaf.path,
    "data-number": leaf.number,
    "data-flagged": String(leaf.tree.positive),
    "data-kept": leaf.tree.kept || undefined,
    "data-possible": highlighted.open?.leaves.includes(leaf.path) || undefined,
    "data-adjacent": standing.number || undefined,
    "data-exempt": standing.exempt ? "true" : undefined,
    onPointerMove: () => (terminal && !highlighted.open) || highlighted.hover(leaf.path),
    // Straight onto another leaf, that one's path is the next to draw.
    onPointerLeave: ({ relatedTarget }: PointerEvent) =>
      (relatedTarget as Element | null)?.closest("[data-path]") || highlighted.hover(null),
    onClick: () => highlighted.pin(leaf.path),
    onFocus: () => highlighted.pin(leaf.path),
    onKeyDown: (event: KeyboardEvent) => stepAmong("[data-path]", event),
  };
}

export function questionControls(node: OrientedSplit, steering: NonNullable<TreeProps["steering"]>) {
  const edit = (event: Event) => steering.edit(node, event.currentTarget as Element);
  return {
    role: "button" as const,
    tabindex: node.path ? -1 : 0,
    "aria-haspopup": "dialog" as const,
    "aria-expanded": steering.path === node.path,
    "data-question": node.path,
    onClick: edit,
    onKeyDown(event: KeyboardEvent) {
      stepAmong("[data-question]", event);
      if (event.key === " " || (event.key === "Enter" && !event.shiftKey)) edit(event);
    },
  };
}
