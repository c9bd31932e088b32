import { useMemo } from "preact/hooks";
import { riskSwatch } from "../tree/colour";
import { type OrientedLeaf, type OrientedNode, type OrientedSplit, orient } from "../tree/orient";
import { countText, riskText } from "../tree/text";
import { riskOf, type Tally, tallyOf } from "../tree/types";
import { wilson } from "../tree/wilson";
import { Flag, Icon } from "./controls";
import { type TreeProps, useLook } from "./hooks";
import { leafControls, leafSentence, questionControls, questionSentence, standingOf } from "./leaf";

interface Rule {
  /** Where the rule leads: a leaf, or the rules indented below it. */
  node: OrientedNode;
  indent: number;
  keyword: string;
  text: string;
  /** The question that the rule asks, unless it is an “else”. */
  split?: OrientedSplit;
}

/** A run of "no" answers stays at one indent as "else if", so a rule list reads as a list. */
function rulesOf(node: OrientedNode, indent: number, first: boolean): Rule[] {
  if (node.kind === "leaf") return [{ node, indent, keyword: first ? "every row" : "else", text: "" }];
  const text = node.text + (node.yes.answer === "yes" ? "" : " or missing");
  return [
    { node: node.yes, indent, keyword: first ? "if" : "else if", text, split: node },
    ...(node.yes.kind === "split" ? rulesOf(node.yes, indent + 1, true) : []),
    ...rulesOf(node.no, indent, false),
  ];
}

function Wording({ indent, keyword, text, split }: Rule) {
  return (
    <span class="gt-rule-text" style={{ paddingLeft: `${indent * 16}px` }}>
      <span class="gt-muted">{keyword}</span> <span title={split && questionSentence(split)}>{text}</span>{" "}
      {split?.role && (
        <span class="gt-chip" data-role={split.role}>
          {split.role}
        </span>
      )}{" "}
      {split?.tree.kept && <span class="gt-chip">kept</span>}
    </span>
  );
}

function Interval({ tally }: { tally: Tally }) {
  const { dark } = useLook();
  const [low, high] = wilson(tally);
  const risk = riskOf(tally);
  return (
    <span class="gt-interval">
      {tally.rows > 0 && (
        <>
          <i style={{ left: `${low * 100}%`, width: `${(high - low) * 100}%` }} />
          <b style={{ left: `${risk * 100}%`, background: riskSwatch(risk, dark).fill }} />
        </>
      )}
    </span>
  );
}

/** The tree as indented rules, with each leaf's risk and 95% interval on one axis. */
export function Outline(props: TreeProps) {
  const { tree, outcome, rows, highlighted, steering } = props;
  const root = useMemo(() => orient(tree), [tree]);

  function leafRow(rule: Rule, leaf: OrientedLeaf) {
    const standing = standingOf(leaf, props);
    const tally = tallyOf(leaf.tree, rows);
    return (
      <div
        class={`gt-rule${standing.faded ? " gt-aside" : ""}${standing.alarming ? " gt-rises" : ""}`}
        title={leafSentence(root, leaf, outcome, rows)}
        {...(highlighted && leafControls(leaf, standing, highlighted))}
      >
        <span>
          <span class={standing.number ? "gt-number" : "gt-number gt-off"}>{leaf.number}</span>
        </span>
        <span>
          <Wording {...rule} />
          {leaf.tree.kept && <span class="gt-chip">kept leaf</span>}
          {standing.tag && <span class="gt-tag">{standing.tag}</span>}
        </span>
        <strong>
          {leaf.tree.positive && <Flag />}
          {tally.rows ? riskText(riskOf(tally)) : "–"}
        </strong>
        <Interval tally={tally} />
        <span class="gt-rule-facts">
          <span class="gt-ink">
            {tally.rows ? countText(tally) : rows === "test" ? "no test rows" : "no rows"}
          </span>
          {tally.qualifier && <span>{tally.qualifier} risk</span>}
          {rows === "test" && <span>training {riskText(riskOf(leaf.tree))}</span>}
          {rows === "train" && !tally.qualifier && <span>{outcome.event}</span>}
        </span>
      </div>
    );
  }

  return (
    <div class={steering ? "gt-outline gt-steerable" : "gt-outline"} data-leaves>
      <div class="gt-rule gt-rule-axis" aria-hidden="true">
        <span />
        <span />
        <span>risk</span>
        <span class="gt-ticks">
          <span>0</span>
          <span>50</span>
          <span>100%</span>
        </span>
      </div>
      {rulesOf(root, 0, true).map((rule, place) => (
        // Never moved, as in TreeDrawing.
        <div key={`${place}${rule.node.path}`} class="gt-rule-line">
          {rule.node.kind === "leaf" ? (
            leafRow(rule, rule.node)
          ) : (
            <div class="gt-rule">
              <span />
              <span>
                <Wording {...rule} />
              </span>
              <span />
              <span class="gt-interval" />
            </div>
          )}
          {steering && rule.split && (
            <span
              class="gt-icon-button"
              title={`Change ${questionSentence(rule.split)}`}
              {...questionControls(rule.split, steering)}
            >
              <Icon name="edit" />
            </span>
          )}
        </div>
      ))}
    </div>
  );
}
