import { useMemo } from "preact/hooks";
import { riskSwatch } from "../tree/colour";
import { orient, type Shown, type ShownLeaf } from "../tree/orient";
import { counted, riskText } from "../tree/text";
import { riskOf, type Tally, tallyOf } from "../tree/types";
import { wilson } from "../tree/wilson";
import { OWN_KEYS, type TreeProps, useLook } from "./hooks";
import { leafControls, leafSentence, standingOf } from "./leaf";

interface Rule {
  /** Where the rule leads: a leaf, or the rules indented below it. */
  node: Shown;
  indent: number;
  keyword: string;
  text: string;
  role: string;
}

/** A run of "no" answers stays at one indent as "else if", so a rule list reads as a list. */
function rulesOf(node: Shown, indent: number, first: boolean): Rule[] {
  if (node.kind === "leaf")
    return [{ node, indent, keyword: first ? "every row" : "else", text: "", role: "" }];
  const text = node.text + (node.yes.answer === "yes" ? "" : " or missing");
  return [
    { node: node.yes, indent, keyword: first ? "if" : "else if", text, role: node.role },
    ...(node.yes.kind === "split" ? rulesOf(node.yes, indent + 1, true) : []),
    ...rulesOf(node.no, indent, false),
  ];
}

function Wording({ indent, keyword, text, role }: Rule) {
  return (
    <span class="gt-rule-text" style={{ paddingLeft: `${indent * 16}px` }}>
      <span class="gt-muted">{keyword}</span> {text} {role && <span class="gt-chip">{role}</span>}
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
export function Outline({ tree, outcome, rows, lit }: TreeProps) {
  const root = useMemo(() => orient(tree), [tree]);

  function leafRow(rule: Rule, leaf: ShownLeaf, place: number) {
    const standing = standingOf(leaf, lit?.path, rows);
    const tally = tallyOf(leaf.tree, rows);
    return (
      <div
        key={`${place}${leaf.path}`} // never moved, as in TreeDrawing
        class={`gt-rule${standing.faded ? " gt-aside" : ""}${standing.rises ? " gt-rises" : ""}`}
        title={leafSentence(root, leaf, outcome, rows)}
        {...(lit && leafControls(leaf, standing, lit))}
      >
        <span>{standing.number > 0 && <span class="gt-number">{standing.number}</span>}</span>
        <span>
          <Wording {...rule} />
          {(standing.exempt || standing.rises) && (
            <span class="gt-tag">{standing.exempt ? "exempt" : "↑ rises"}</span>
          )}
        </span>
        <strong>{tally.rows ? riskText(riskOf(tally)) : "–"}</strong>
        <Interval tally={tally} />
        <span class="gt-rule-facts">
          <span>
            {tally.rows ? counted(tally.rows, "row") : rows === "test" ? "no test rows" : "no rows"}
          </span>
          <span class={leaf.tree.positive ? "gt-ink" : ""}>
            {leaf.tree.positive ? outcome.positive : outcome.negative}
          </span>
        </span>
      </div>
    );
  }

  return (
    <div class="gt-outline" data-leaves {...OWN_KEYS}>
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
      {rulesOf(root, 0, true).map((rule, place) =>
        rule.node.kind === "leaf" ? (
          leafRow(rule, rule.node, place)
        ) : (
          <div key={`${rule.node.path}?`} class="gt-rule">
            <span />
            <span>
              <Wording {...rule} />
            </span>
            <span />
            <span class="gt-interval" />
          </div>
        ),
      )}
    </div>
  );
}
