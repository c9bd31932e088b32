import { useMemo, useState } from "preact/hooks";
import { treeAt } from "../set/forest";
import { formatMetric, type MetricName, offered, wordsFor } from "../set/metrics";
import { isTruncated, wholeWords } from "../set/scope";
import { differences, reasonsFor } from "../set/shortlist";
import { orient } from "../tree/orient";
import { auroc, scoredLeaves } from "../tree/scores";
import { counted, integer } from "../tree/text";
import { Check, Choice, IconButton } from "../views/controls";
import { useSize } from "../views/hooks";
import { Thumbnail } from "../views/Thumbnail";
import { Awaited } from "./Awaited";
import { GroupChoice } from "./GroupChoice";
import { type Candidate, useStore } from "./store";

const CARD_WIDTH = 184;
/** Nobody turns more pages than this, so their number would only daunt. */
const MOST_PAGES = 99;

/** Why a tree is on the shortlist, and what it gains and gives up beside the best. */
function Trade({ index, names }: { index: number; names: string[] }) {
  const { set, metrics, rows } = useStore();
  const found = differences(set.value, metrics.value, index, rows.value);
  return (
    <span class="gt-trade" data-trade>
      {found.map(({ metric, gained, text }) => (
        <span key={metric} data-gained={gained}>
          <b class={gained ? "gt-good" : "gt-bad"}>{gained ? "gains" : "costs"}</b> {text}
        </span>
      ))}
      {!found.length && <span class="gt-muted">{reasonsFor(names)}</span>}
    </span>
  );
}

function Card({ candidate }: { candidate: Candidate }) {
  const { set, rows, view, current, savedMarks, picks, show, star, mark, setView } = useStore();
  const { key, title, index, metrics } = candidate;
  const root = useMemo(() => orient(treeAt(candidate.set, index)), [candidate.set, index]);
  const inSet = candidate.set === set.value;
  const names = inSet && set.value.size > 1 ? picks.value.get(index) : undefined;
  const marked = savedMarks.value[key];
  const name = title.toLowerCase();
  const comparing = view.value.compared === key;
  const compare = () => setView({ compared: comparing ? null : key });
  const score = (metric: MetricName) => formatMetric(set.value, metric, metrics(metric, rows.value)[index]);
  // From the tree itself, which spares the first drawing a pass over the whole set.
  const [ranking] = auroc(scoredLeaves(root.tree, rows.value));
  const { sort } = view.value;
  const headline = set.value.ranks ? "auroc" : "loss";
  return (
    <li class="gt-card" data-tree={inSet ? index : undefined} data-earlier={inSet ? undefined : ""}>
      <button
        type="button"
        class="gt-card-face"
        aria-current={inSet && index === current.value}
        onClick={inSet ? () => show(index) : compare}
      >
        {names && (
          <span class="gt-pick-names" title={reasonsFor(names)}>
            {names.join(", ")}
          </span>
        )}
        <span class="gt-card-number">{title}</span>
        <Thumbnail root={root} />
        <span class="gt-ink">{root.kind === "split" ? root.text : "no questions"}</span>
        {(!names || index === set.value.best) && (
          <span class="gt-card-scores">
            <span>
              {set.value.ranks
                ? `AUROC ${formatMetric(set.value, "auroc", ranking)}`
                : `${score(headline)} error`}
            </span>{" "}
            <span title={wordsFor(set.value, "beta_pos")}>{score("beta_pos")} questions</span>
          </span>
        )}
        {sort !== "variety" && !["objective", headline, "beta_pos"].includes(sort) && (
          <span>
            {wordsFor(set.value, sort)}: {score(sort)}
          </span>
        )}
        {names && <Trade index={index} names={names} />}
        {marked?.note && <em>{marked.note}</em>}
      </button>
      <span class="gt-card-actions">
        <IconButton
          icon="star"
          label={`Star ${name}`}
          pressed={marked?.star ?? false}
          onClick={() => (inSet ? star(index) : mark(key, { star: false }))}
        />
        <IconButton
          icon="compare"
          label={`Compare ${name} with the current tree`}
          pressed={comparing}
          onClick={compare}
        />
      </span>
    </li>
  );
}

export function GalleryTab() {
  const {
    set,
    rows,
    view,
    gallery,
    current,
    marks,
    starred,
    starredOnly,
    absentMarks,
    earlier,
    results,
    live,
    picks,
    selected,
    candidateAt,
    setView,
  } = useStore();
  const [ref, width] = useSize();
  const trees = gallery.value;
  const size = Math.max(1, Math.floor(width / CARD_WIDTH));
  // The page follows the current tree until the user turns it, but not away from the whole set's shortlist.
  const followed = view.value.sort === "variety" && !selected.value ? -1 : current.value;
  const [turned, setTurned] = useState({ trees, current: -1, size, page: 0 });
  const held = turned.trees === trees && turned.current === followed && turned.size === size;
  const page = held ? turned.page : Math.floor(Math.max(0, trees.indexOf(followed)) / size);
  const turn = (to: number) => setTurned({ trees, current: followed, size, page: to });
  const pages = Math.ceil(trees.length / size);
  const start = page * size;
  const shown = [...trees.subarray(start, start + size)];
  return (
    <div ref={ref}>
      <div class="gt-row gt-options">
        <span>
          <span class="gt-muted">Sort by </span>
          <Choice<MetricName | "variety">
            label="Sort by"
            value={view.value.sort}
            options={[
              ["variety", "shortlist, then trees that differ"],
              ...offered(set.value).map((name) => [name, wordsFor(set.value, name, rows.value)] as const),
            ]}
            onChange={(sort) => setView({ sort })}
          />
        </span>
        {live && (
          <span>
            <span class="gt-muted">Find the fairest by </span>
            <GroupChoice
              label="Find the fairest by"
              blank="a column"
              onChange={(by) =>
                setView({ by, ...(by !== null && !view.value.y.endsWith("gap") && { x: "gap" }) })
              }
            />
          </span>
        )}
        {results.hasGroups.value && (
          <Check checked={view.value.distinct} onChange={(distinct) => setView({ distinct })}>
            Hide trees that predict alike
          </Check>
        )}
        {marks.value.size > 0 && (
          <Check checked={starredOnly.value} onChange={(only) => setView({ starredOnly: only })}>
            Starred{marks.value.size > starred.value.length && " or noted"} ({marks.value.size})
          </Check>
        )}
        <span class="gt-stepper gt-push">
          <span class="gt-muted">
            {trees.length
              ? `page ${integer(page + 1)}${pages > MOST_PAGES ? "" : ` of ${pages}`}`
              : "No trees"}
          </span>
          <IconButton
            icon="previous"
            label="Previous page"
            disabled={page === 0}
            onClick={() => turn(page - 1)}
          />
          <IconButton
            icon="next"
            label="Next page"
            disabled={start + size >= trees.length}
            onClick={() => turn(page + 1)}
          />
        </span>
      </div>
      <ul class="gt-cards" style={{ gridTemplateColumns: `repeat(${size}, minmax(0, 1fr))` }}>
        {width > 0 && shown.map((index) => <Card key={index} candidate={candidateAt(index)} />)}
      </ul>
      {shown.some((index) => picks.value.has(index) && index !== set.value.best) && (
        <p class="gt-hint gt-shortlisted">
          The shortlist is from {wholeWords(set.value)}. Gains and costs are against the best, on{" "}
          {rows.value === "test" ? "test" : "training"} rows.
          {set.value.gaps &&
            ` The gap is the larger of those in sensitivity and specificity between groups of ${set.value.gaps.by}. The fairest is picked ${isTruncated(set.value) ? "from the trees shown, " : ""}on training rows, which flatter it.`}
        </p>
      )}
      <Awaited topic="shortlist" what="the shortlist" />
      {view.value.by !== null && <Awaited topic="gaps" what="the gaps between groups" />}
      {earlier.value.length > 0 && (
        <>
          <p class="gt-hint gt-options">
            Starred before an edit, and not in this set. Click one to compare it.
          </p>
          <ul class="gt-cards" style={{ gridTemplateColumns: `repeat(${size}, minmax(0, 1fr))` }}>
            {earlier.value.map((candidate) => (
              <Card key={candidate.key} candidate={candidate} />
            ))}
          </ul>
        </>
      )}
      {absentMarks.value.length > 0 && (
        <p class="gt-hint">
          Not in this set: {counted(absentMarks.value.length, "tree")} with a star or a note
          {absentMarks.value.map(({ note }) => note && ` (“${note}”)`)}. A mark comes back when its tree does.
        </p>
      )}
    </div>
  );
}
