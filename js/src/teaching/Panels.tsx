/** The tree with its verdict, and its staircase: the same for a drawing and for a sandbox. */
import type { ComponentChildren } from "preact";
import { useState } from "preact/hooks";
import { riskSentence, riskText } from "../tree/text";
import { LinkButton, Segmented } from "../views/controls";
import type { HighlightedPath } from "../views/hooks";
import { Outline } from "../views/Outline";
import { StaircasePanel } from "../views/Staircase";
import { TreeView } from "../views/TreeView";
import type { TreeWithVerdict } from "./state";

interface PanelsProps {
  view: TreeWithVerdict;
  highlighted: HighlightedPath;
  title: string;
  hint: string;
  actions?: ComponentChildren;
  /** Goes under the tree. */
  children?: ComponentChildren;
}

export function Panels({ view, highlighted, title, hint, actions, children }: PanelsProps) {
  const { tree, outcome, reason, pair, trivial } = view;
  const [form, setForm] = useState("tree");
  const Drawing = form === "outline" ? Outline : TreeView;
  return (
    <>
      <section class="gt-panel" data-panel="tree">
        <div class="gt-row">
          <span class="gt-title">{title}</span>
          <span class="gt-actions">
            {actions}
            <Segmented
              label="How to show the tree"
              value={form}
              options={[
                ["tree", "Tree"],
                ["outline", "Outline"],
              ]}
              onChange={setForm}
            />
          </span>
        </div>
        <p
          class="gt-judgement"
          data-falls={String(!pair.length)}
          data-trivial={trivial || undefined}
          aria-live="polite"
        >
          {pair.length ? (
            <b class="gt-bad">✕ It does not fall.</b>
          ) : trivial ? (
            <b>It falls.</b>
          ) : (
            <b class="gt-good">✓ It falls.</b>
          )}{" "}
          {reason}{" "}
          {pair.length > 0 && highlighted.path.nodePath !== pair[1] && (
            <LinkButton onClick={() => highlighted.pin(pair[1])}>Show them</LinkButton>
          )}
        </p>
        <div class="gt-stage">
          <Drawing tree={tree} outcome={outcome} rows="train" highlighted={highlighted} />
        </div>
        <p class="gt-hint gt-caption">
          {riskSentence(outcome, "rows")} A flag marks{" "}
          {outcome.threshold === null
            ? "a leaf that predicts it"
            : `a risk from ${riskText(outcome.threshold)}`}
          . {hint}
        </p>
        {children}
      </section>
      <StaircasePanel tree={tree} path={highlighted.path} />
    </>
  );
}
