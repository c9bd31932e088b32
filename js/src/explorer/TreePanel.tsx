import { useEffect, useRef, useState } from "preact/hooks";
import { FALLS, formatMetric, type MetricName, NOISE, wordsFor } from "../set/metrics";
import { integer } from "../tree/text";
import type { Tree } from "../tree/types";
import { IconButton, LinkButton, Segmented } from "../views/controls";
import { type LitPath, OWN_KEYS } from "../views/hooks";
import { Outline } from "../views/Outline";
import { TreeView } from "../views/TreeView";
import { useStore } from "./store";

const SCORES: MetricName[] = ["loss", "fnr", "fpr", "beta_pos"];

function Stepper() {
  const { set, listed, current, selected, listedKind, show, clear } = useStore();
  const trees = listed.value;
  const best = current.value === 0 && !set.value.chosen && !selected.value;
  const position = trees.indexOf(current.value);
  return (
    <span class="gt-stepper">
      <IconButton
        icon="previous"
        label="Previous tree"
        disabled={position <= 0}
        onClick={() => show(trees[position - 1])}
      />
      <IconButton
        icon="next"
        label="Next tree"
        disabled={position + 1 >= trees.length}
        onClick={() => show(trees[position + 1])}
      />
      <span class="gt-title" aria-live="polite">
        {position < 0 ? "Not among the" : `Tree ${integer(position + 1)} of`} {integer(trees.length)}
        {listedKind.value && ` ${listedKind.value}`}
      </span>
      {best && <span class="gt-hint">lowest {wordsFor(set.value, "objective")}</span>}
      {selected.value && <LinkButton onClick={clear}>Clear</LinkButton>}
    </span>
  );
}

/** The draft is local, so that a late echo from Python cannot take back what has been typed since. */
function Note({ index }: { index: number }) {
  const { marks, mark } = useStore();
  const saved = marks.value.get(index)?.note ?? "";
  const [draft, setDraft] = useState(saved);
  const ref = useRef<HTMLInputElement>(null);
  useEffect(() => {
    if (!ref.current?.matches(":focus")) setDraft(saved);
  }, [saved]);
  return (
    <input
      ref={ref}
      class="gt-note"
      type="text"
      aria-label="Note on this tree"
      placeholder="Why this tree? Add a note"
      value={draft}
      onInput={(event) => {
        setDraft(event.currentTarget.value);
        mark(index, { note: event.currentTarget.value });
      }}
      {...OWN_KEYS}
    />
  );
}

function Verdict() {
  const { set, metrics, rows, current } = useStore();
  if (rows.value === "train" && set.value.settings.falling) return null;
  const verdict = metrics.value("rises", rows.value)[current.value];
  if (verdict === FALLS)
    return <b class="gt-good">✓ Every path falls{rows.value === "test" && " on test rows"}.</b>;
  if (rows.value === "train") return <b class="gt-bad">✕ This tree does not fall.</b>;
  return verdict === NOISE ? (
    <b>≈ A step rises, within noise.</b>
  ) : (
    <b class="gt-bad">✕ A real reversal on test rows.</b>
  );
}

export function TreePanel({ tree, lit }: { tree: Tree; lit: LitPath }) {
  const { set, metrics, rows, view, current, marks, mark, setView } = useStore();
  const marked = marks.value.get(current.value);
  const Drawing = view.value.outline ? Outline : TreeView;
  return (
    <section class="gt-panel" data-panel="tree" aria-label="The tree on show">
      <div class="gt-row">
        <Stepper />
        <span class="gt-actions">
          <IconButton
            icon="star"
            label="Star this tree"
            pressed={marked?.star ?? false}
            onClick={() => mark(current.value, { star: !marked?.star })}
          />
          <Segmented
            label="How to show the tree"
            value={view.value.outline ? "outline" : "tree"}
            options={[
              ["tree", "Tree"],
              ["outline", "Outline"],
            ]}
            onChange={(next) => setView({ outline: next === "outline" })}
          />
        </span>
      </div>
      {marked && <Note key={`${set.value.version} ${current.value}`} index={current.value} />}
      <div class="gt-stage">
        <Drawing tree={tree} outcome={set.value.outcome} rows={rows.value} lit={lit} />
      </div>
      <p class="gt-hint gt-caption">
        Risk is the share of {rows.value === "test" && "test "}rows {set.value.outcome.risk}.{" "}
        {rows.value === "train" && "Point at a leaf to light its path. "}
        <Verdict />
      </p>
      <div class="gt-scores">
        {SCORES.map((name) => (
          <div key={name}>
            <strong data-metric={name}>
              {formatMetric(name, metrics.value(name, rows.value)[current.value])}
            </strong>
            <span class="gt-hint">{wordsFor(set.value, name, name === "loss" ? rows.value : "train")}</span>
          </div>
        ))}
      </div>
    </section>
  );
}
