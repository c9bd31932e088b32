import { useCallback, useEffect, useLayoutEffect, useMemo, useRef, useState } from "preact/hooks";
import { FALLS } from "../set/metrics";
import { isTruncated } from "../set/scope";
import { reasonsFor } from "../set/shortlist";
import { flaggedFrom } from "../tree/marking";
import { leavesOf, type OrientedNode, orient } from "../tree/orient";
import { integer, riskSentence, treeTitle } from "../tree/text";
import type { Tree } from "../tree/types";
import { IconButton, LinkButton, Segmented } from "../views/controls";
import { Held, type HighlightedPath } from "../views/hooks";
import { Outline } from "../views/Outline";
import { TreeView } from "../views/TreeView";
import { SIGNS } from "./checks";
import { EarlierStars } from "./EarlierStars";
import { Editor } from "./Editor";
import { Scores } from "./Scores";
import { useStore } from "./store";
import { Threshold } from "./Threshold";

function Stepper() {
  const { set, listed, drawn, selected, listedKind, picks, step, clear } = useStore();
  const trees = listed.value;
  const names = picks.value.get(drawn.value) ?? (drawn.value === set.value.best ? ["best"] : []);
  const position = trees.indexOf(drawn.value);
  const among = `${position < 0 ? "not among the" : "among"} ${integer(trees.length)} ${listedKind.value}`;
  return (
    <span class="gt-stepper">
      <IconButton
        icon="previous"
        label="Previous tree"
        disabled={position <= 0}
        onClick={() => step(trees[position - 1])}
      />
      <IconButton
        icon="next"
        label="Next tree"
        disabled={position + 1 >= trees.length}
        onClick={() => step(trees[position + 1])}
      />
      <span class="gt-title" aria-live="polite">
        {treeTitle(drawn.value)}
        <span class="gt-plain">
          {listedKind.value
            ? `, ${among}`
            : ` of ${integer(trees.length)}${isTruncated(set.value) ? " shown" : ""}`}
        </span>
      </span>
      {names.length > 0 && !set.value.chosen && (
        <span class="gt-chip" title={`${names.join(", ")}: ${reasonsFor(names)}`}>
          {names.includes("best") ? "best" : names[0]}
        </span>
      )}
      {selected.value && <LinkButton onClick={clear}>Clear</LinkButton>}
    </span>
  );
}

/** The draft is local, so that a late echo from Python cannot take back what has been typed since. */
function Note({ index }: { index: number }) {
  const { marks, mark, noteWanted } = useStore();
  const saved = marks.value.get(index)?.note ?? "";
  const [draft, setDraft] = useState(saved);
  const ref = useRef<HTMLInputElement>(null);
  useEffect(() => {
    if (!ref.current?.matches(":focus")) setDraft(saved);
  }, [saved]);
  // Whoever has just starred a tree is about to say why.
  useLayoutEffect(() => {
    if (noteWanted.value) ref.current?.focus({ preventScroll: true });
    noteWanted.value = false;
  }, [noteWanted.value]);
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
    />
  );
}

/** With test rows it is the whole verdict: a tree can still fall, and yet be wrong about every leaf. */
function Verdict() {
  const { set, metrics, current, check, setView } = useStore();
  const rises = !set.value.settings.falling && metrics.value("rises")[current.value] !== FALLS;
  const open = (event: Event) => {
    setView({ tab: "check" });
    const root = (event.currentTarget as Element).closest(".gravitree");
    requestAnimationFrame(() => root?.querySelector(".gt-lower")?.scrollIntoView({ block: "nearest" }));
  };
  const { level, headline } = check.value ?? {};
  return (
    <div class="gt-judged">
      {rises && <b class="gt-bad">✕ This tree does not fall. </b>}
      {set.value.test && check.value !== undefined && (
        <button type="button" class={`gt-link gt-${level}`} data-headline={level} onClick={open}>
          {level ? `${SIGNS[level]} ${headline}` : "Check it on the test rows"}
        </button>
      )}
    </div>
  );
}

export function TreePanel({ tree, highlighted }: { tree: Tree; highlighted: HighlightedPath }) {
  const { set, rows, view, drawn, isAhead, marks, check, live, star, setView } = useStore();
  const marked = marks.value.get(drawn.value);
  const Drawing = view.value.outline ? Outline : TreeView;
  const identity = `${set.value.version} ${drawn.value}`;

  const [draft, setDraft] = useState<number | null>(null);
  const flagged = useMemo(() => (draft === null ? tree : flaggedFrom(tree, draft)), [tree, draft]);
  const onDraft = useCallback(
    (next: number | null, replacing?: number) =>
      setDraft((now) => (replacing === undefined || now === replacing ? next : now)),
    [],
  );

  const [edited, setEdited] = useState<{ identity: string; node: OrientedNode; from: Element } | null>(null);
  const steerable = live && !live.solving.value;
  const editing = steerable && edited?.identity === identity ? edited : null;
  const ref = useRef<HTMLElement>(null);
  const pinned =
    highlighted.pinned === null
      ? undefined
      : leavesOf(orient(tree)).find(({ path }) => path === highlighted.pinned);
  const middle = (element?: Element | null) => {
    const box = element?.getBoundingClientRect();
    return box ? box.left + box.width / 2 : 0;
  };
  function close(): void {
    (editing?.from as HTMLElement | undefined)?.focus({ preventScroll: true });
    setEdited(null);
  }

  return (
    <section ref={ref} class="gt-panel" data-panel="tree" aria-label="The current tree">
      <div class="gt-row">
        <Stepper />
        <EarlierStars />
        <span class="gt-actions gt-grow">
          {marked && <Note key={identity} index={drawn.value} />}
          <IconButton
            icon="star"
            label="Star this tree"
            pressed={marked?.star ?? false}
            onClick={() => star(drawn.value)}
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
      <div
        class="gt-stage"
        data-editor-side={editing && middle(editing.from) > middle(ref.current) ? "left" : "right"}
      >
        <Drawing
          tree={flagged}
          outcome={set.value.outcome}
          rows={rows.value}
          highlighted={highlighted}
          drifted={rows.value === "test" && !isAhead.value ? check.value?.drifted : undefined}
          steering={
            live
              ? {
                  path: editing?.node.path ?? null,
                  edit: (node, from) =>
                    setEdited(editing?.node.path === node.path ? null : { identity, node, from }),
                }
              : undefined
          }
        />
        {live && editing && (
          <Editor key={editing.node.path} live={live} node={editing.node} onClose={close} />
        )}
      </div>
      <p class="gt-hint gt-caption">
        {riskSentence(
          set.value.outcome,
          !set.value.test ? "rows" : rows.value === "test" ? "test rows" : "training rows",
        )}{" "}
        {live && pinned ? (
          <button
            type="button"
            class="gt-link"
            aria-haspopup="dialog"
            onClick={(event) => setEdited({ identity, node: pinned, from: event.currentTarget })}
          >
            Split leaf {pinned.number}
          </button>
        ) : live ? (
          "Click a question or a leaf to change it."
        ) : (
          "Point at a leaf to highlight its path."
        )}
      </p>
      <Held when={isAhead.value}>
        <div class="gt-row gt-under">
          <Threshold tree={flagged} draft={draft} onDraft={onDraft} />
        </div>
        <Scores tree={flagged} />
      </Held>
      <Verdict />
    </section>
  );
}
