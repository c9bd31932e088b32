/** Under the tree: the risk from which it flags, and how many rows that is. */
import { useState } from "preact/hooks";
import { flaggedShare, scoredLeaves, sensitivity } from "../tree/scores";
import { counted, integer, riskText, shareText } from "../tree/text";
import { type Target, thresholdFor } from "../tree/thresholds";
import { sampleOf, type Tree, tallyOf } from "../tree/types";
import { Choice, Flag } from "../views/controls";
import { useStore } from "./store";

const WAYS: [Target | "risk", string][] = [
  ["risk", "Flag from a risk of"],
  ["sensitivity", "Flag for a sensitivity of at least"],
  ["share", "Flag a share of at most"],
];

/** Whole percents, and finer stops down to well under a rare outcome's own rate. */
function stopsFor(rate: number, threshold: number): number[] {
  const stops = Array.from({ length: 99 }, (_, i) => (i + 1) / 100);
  for (let scale = 1000; 10 / scale > rate / 4; scale *= 10)
    stops.push(...Array.from({ length: 9 }, (_, i) => (i + 1) / scale));
  const others = stops.filter((stop) => riskText(stop) !== riskText(threshold));
  return [...others, threshold].sort((a, b) => a - b);
}

interface ThresholdProps {
  tree: Tree;
  /** Where the handle is while the set has not caught up with it. */
  draft: number | null;
  onDraft(threshold: number | null, replacing?: number): void;
}

function FlaggedCount({ tree }: { tree: Tree }) {
  const { set, rows } = useStore();
  const leaves = scoredLeaves(tree, rows.value);
  const whole = tallyOf(tree, rows.value);
  const flagged = leaves.reduce((total, leaf) => total + (leaf.flagged ? sampleOf(leaf).rows : 0), 0);
  const noun = !set.value.test ? "row" : rows.value === "test" ? "test row" : "training row";
  return (
    <span class="gt-muted" data-flagged-rows={flagged}>
      flags {integer(flagged)} of {counted(sampleOf(whole).rows, noun)} (
      {[shareText(flaggedShare(leaves)[0]), whole.qualifier].join(" ").trim()})
    </span>
  );
}

export function Threshold({ tree, draft, onDraft }: ThresholdProps) {
  const { set, setThreshold } = useStore();
  const [chosenWay, setWay] = useState<Target | "risk">("risk");
  const [typed, setTyped] = useState<string | null>(null);
  const [refusal, setRefusal] = useState("");
  const { outcome, train, ranks } = set.value;
  const own = outcome.threshold as number;
  const value = draft ?? own;
  const stops = stopsFor(train.positives[0] / train.rows[0], own);
  const at = (event: Event) => stops[(event.currentTarget as HTMLInputElement).valueAsNumber];
  const move = setThreshold.value;
  // When errors are counted another threshold gives other trees, so it cannot be aimed at this one's scores.
  const way = ranks ? chosenWay : "risk";
  const leaves = scoredLeaves(tree, "train");
  const reached = { risk: value, sensitivity: sensitivity(leaves)[0], share: flaggedShare(leaves)[0] }[way];

  async function commit(threshold: number): Promise<void> {
    setRefusal("");
    onDraft(threshold);
    await move?.(threshold);
    onDraft(null, threshold);
  }

  function enter(event: Event): void {
    const wanted = Number(((event.currentTarget as HTMLInputElement).valueAsNumber / 100).toPrecision(12));
    const valid = way === "risk" ? wanted > 0 && wanted < 1 : wanted >= 0 && wanted <= 1;
    const threshold = !valid ? null : way === "risk" ? wanted : thresholdFor(leaves, way, wanted);
    setTyped(null);
    if (threshold !== null) commit(threshold);
    else setRefusal(valid ? "No threshold gives that." : "Type a number between 0 and 100.");
  }

  return (
    <span class="gt-threshold" data-threshold={value}>
      <Flag />
      {!move && (
        <span>
          Flag from a risk of <strong>{riskText(value)}</strong>
        </span>
      )}
      {move &&
        (ranks ? (
          <Choice label="Set the threshold by" value={way} options={WAYS} onChange={setWay} />
        ) : (
          WAYS[0][1]
        ))}
      {move && (
        <span>
          <input
            type="number"
            aria-label={`${new Map(WAYS).get(way)}, in percent`}
            min={0}
            max={100}
            step="any"
            value={typed ?? Number((reached * 100).toPrecision(3))}
            onInput={(event) => setTyped(event.currentTarget.value)}
            onChange={enter}
          />{" "}
          %
        </span>
      )}
      {move && way !== "risk" && <span>(from a risk of {riskText(value)})</span>}
      {move && way === "risk" && (
        <input
          type="range"
          aria-label="Flag from this risk"
          aria-valuetext={riskText(value)}
          min={0}
          max={stops.length - 1}
          value={stops.findIndex((stop) => riskText(stop) === riskText(value))}
          onInput={(event) => onDraft(at(event))}
          onChange={(event) => commit(at(event))}
        />
      )}
      {refusal ? (
        <span class="gt-bad" role="alert">
          {refusal}
        </span>
      ) : (
        <FlaggedCount tree={tree} />
      )}
    </span>
  );
}
