/** For whom do good trees disagree? */
import { useEffect, useMemo, useState } from "preact/hooks";
import type { ContestedRows, Requests } from "../generated/explorer";
import type { Kernel } from "../host/kernel";
import { countsOf, regionAt } from "../set/forest";
import { unpack } from "../set/payload";
import { leavesOf, orient } from "../tree/orient";
import { counted, integer, riskText, shareText } from "../tree/text";
import { type Rows, riskOf, type Tree } from "../tree/types";
import { LinkButton } from "../views/controls";
import { Awaited } from "./Awaited";
import { useStore } from "./store";

const PAGE = 6;
const [BAR_WIDTH, LEAST_WIDTH] = [32, 260];

interface Opening {
  /** The rows that can be opened, and the position of the one that is. */
  rows: Rows;
  opened: number | null;
  onOpen(position: number): void;
}

interface ListProps extends Opening {
  kernel: Kernel<Requests>;
  leaf?: { path: string; number: number };
}

/** The rows stay in this component: they are never in a trait. */
function RowList({ kernel, leaf, rows, opened, onOpen }: ListProps) {
  const { set, current } = useStore();
  const details = {
    version: set.value.version,
    table: rows,
    tree: leaf ? current.value : 0,
    path: leaf?.path,
  };
  const question = JSON.stringify(details);
  const [known, setKnown] = useState<{ question: string; found: ContestedRows; size: number } | null>(null);
  useEffect(() => {
    // Refused only if the set has changed since, and then it is asked for again.
    kernel.ask("contested rows", details).then(
      (found) => setKnown({ question, found, size: PAGE }),
      () => {},
    );
  }, [question]);
  if (known?.question !== question) return <p class="gt-hint gt-row-list">Finding the rows…</p>;
  const { found, size } = known;
  return (
    <div class="gt-row-list" data-contested="rows">
      <p class="gt-hint">
        {counted(found.count, "contested row")}
        {leaf && ` in leaf ${leaf.number}`}
        {found.count > 0 && ", with the share of trees that flag each"}
      </p>
      {found.rows.slice(0, size).map(([position, share]) => (
        <button
          key={position}
          type="button"
          class="gt-chip"
          data-row={position}
          aria-current={position === opened}
          onClick={() => onOpen(position)}
        >
          <span class="gt-ink">row {integer(position + 1)}</span> {shareText(share)}
        </button>
      ))}
      {size < found.rows.length && (
        <LinkButton onClick={() => setKnown({ ...known, size: size + 2 * PAGE })}>More</LinkButton>
      )}
    </div>
  );
}

export function Contested(props: Opening) {
  const { set, tree, current, answers, kernel } = useStore();
  const { contested } = answers.value;
  const packed = contested?.regions[props.rows];
  const weights = useMemo(() => packed && unpack(packed), [packed]);
  const [chosen, setChosen] = useState<{ tree: Tree; path: string } | null>(null);
  if (!contested || !weights)
    return <Awaited topic="contested" what="the rows on which good trees disagree" />;

  const counts = countsOf(set.value, props.rows);
  const noun = `${counts.sizes?.weighted ? "weighted " : ""}${props.rows === "test" ? "test" : "training"} rows`;
  const shown = tree.value as Tree;
  const leaves = leavesOf(orient(shown)).sort((a, b) => a.number - b.number);
  const leaf = chosen?.tree === shown ? leaves.find(({ path }) => path === chosen.path) : undefined;
  const Bar = kernel ? "button" : "div";
  return (
    <div class="gt-contested">
      <div>
        <p class="gt-title">
          Good trees disagree on <span data-contested="share">{shareText(weights[0] / counts.rows[0])}</span>{" "}
          of {noun}
        </p>
        <p class="gt-hint">
          A row is contested if 10% to 90% of trees flag it{set.value.reflagged && " at the saved threshold"}.
          This is over {contested.scope}.
        </p>
      </div>
      {weights[0] > 0 && (
        <div style={{ flexBasis: `${Math.max(LEAST_WIDTH, BAR_WIDTH * leaves.length)}px` }}>
          <p class="gt-hint">Contested in each leaf{kernel && ". Click one for its rows"}</p>
          <div class="gt-leaf-bars">
            {leaves.map(({ path, number, tree: node }) => {
              const region = regionAt(set.value, current.value, path);
              const share = weights[region] / counts.rows[region];
              const text = Number.isNaN(share) ? "–" : shareText(share);
              const about = `Leaf ${number}, risk ${riskText(riskOf(node))}: ${text === "–" ? "no rows" : `${text} contested`}`;
              const pressing = kernel && {
                type: "button" as const,
                "aria-label": about,
                "aria-pressed": leaf?.path === path,
                onClick: () => setChosen(leaf?.path === path ? null : { tree: shown, path }),
              };
              return (
                <Bar key={path} data-contested-leaf={path} title={about} {...pressing}>
                  <span data-share>{text}</span>
                  <span class="gt-bar" style={{ height: `${34 * (share || 0)}px` }} />
                  <b>{number}</b>
                </Bar>
              );
            })}
          </div>
        </div>
      )}
      {kernel && weights[0] > 0 && <RowList {...props} kernel={kernel} leaf={leaf} />}
    </div>
  );
}
