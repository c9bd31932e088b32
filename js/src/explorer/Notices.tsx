/** Every state that is not the ordinary one: what happened, and what to try. */
import type { ComponentChildren } from "preact";
import { treeAt } from "../set/forest";
import type { TreeSet } from "../set/payload";
import { scoredLeaves, sensitivity } from "../tree/scores";
import { counted, integer, percent, shareText } from "../tree/text";
import { LinkButton } from "../views/controls";
import type { Live } from "./live";
import { Message } from "./Message";
import { type Action, BALANCE, RANK } from "./remedies";
import { useStore } from "./store";

const FEW = 10;
const MOST = 0.5;
const WIDER_MARGINS = [0.05, 0.1, 0.2];

function Notice({ kind, children }: { kind: string; children: ComponentChildren }) {
  return (
    <p class="gt-notice" data-notice={kind}>
      {children}
    </p>
  );
}

function Solving({ live }: { live: Live }) {
  const { stage, done } = live.progress.value;
  return (
    <p class="gt-solving" data-notice="solving">
      <progress aria-label="Solving" value={done} max={1} />
      <span>Solving again{stage && `: ${stage.toLowerCase()}`}…</span>
      <LinkButton onClick={live.cancel}>Cancel</LinkButton>
    </p>
  );
}

/** The argument that follows a piece of advice, for those who made the set in Python. */
function InPython({ code }: { code: string }) {
  return useStore().set.value.showsPython ? (
    <>
      {" "}
      (<code>{code}</code>)
    </>
  ) : null;
}

function Offer({ live, action }: { live: Live; action: Action }) {
  return <LinkButton onClick={() => live.solve(action.changes)}>{action.label}</LinkButton>;
}

function OfferRanking({ live }: { live: Live | null }) {
  if (live) return <Offer live={live} action={RANK} />;
  return (
    <>
      To rank by risk, solve for the lowest log-loss
      <InPython code='objective="log_loss"' />.
    </>
  );
}

/** Counting errors rewards nothing on one side of the threshold, so the best tree may hardly sort the rows. */
function Blunt() {
  const { set, live } = useStore();
  const leaves = scoredLeaves(treeAt(set.value, set.value.best), "train");
  const largest = Math.max(...leaves.map(({ rows }) => rows)) / set.value.train.rows[0];
  const missed = 1 - sensitivity(leaves)[0];
  const faults = [
    largest > MOST && `leaves ${shareText(largest)} of rows in one leaf`,
    missed > MOST && `misses ${shareText(missed)} of positives`,
  ].filter(Boolean);
  if (!faults.length) return null;
  return (
    <Notice kind="blunt">
      The tree with the fewest errors {faults.join(" and ")}. <OfferRanking live={live} />
    </Notice>
  );
}

/** What the latest constraint cost, and the ways back. */
function Steered() {
  const { set, live, rescorer } = useStore();
  const { change, undo, settings } = set.value;
  const constrained = settings.sketch !== null || settings.directions !== null || settings.forbid.length > 0;
  if (!change && settings.sketch === null) return null;
  return (
    <Notice kind="change">
      {change && (
        <>
          <b>{change.label}:</b> {change.cost} for the best tree, on training rows.{" "}
        </>
      )}
      {settings.sketch !== null && "Pinned parts are kept. "}
      {rescorer && undo && <LinkButton onClick={rescorer.undo}>Undo</LinkButton>}{" "}
      {live && constrained && (
        <LinkButton
          onClick={() => live.solve({ sketch: null, directions: null, forbid: [] }, "the free set")}
        >
          Back to the free set
        </LinkButton>
      )}
    </Notice>
  );
}

function OneLeaf({ set, live }: { set: TreeSet; live: Live | null }) {
  const rate = set.train.positives[0] / set.train.rows[0];
  const lopsided =
    !set.ranks &&
    set.weights[0] === set.weights[1] &&
    Math.abs(rate - 0.5) > 0.1 &&
    set.settings.max_depth > 0;
  return (
    <Notice kind="one-leaf">
      The best tree is a single leaf: it asks nothing.{" "}
      {lopsided
        ? `With ${percent(rate)} of rows positive, one answer for everyone is hard to beat. `
        : `Try ${set.ranks ? "a lower cost of a leaf (λ)" : "more depth"}, smaller leaves (α) or other columns. `}
      {!set.ranks && <OfferRanking live={live} />}{" "}
      {lopsided &&
        (live ? (
          <Offer live={live} action={BALANCE} />
        ) : (
          <>
            Or weigh both outcomes equally
            <InPython code='class_weight="balanced"' />.
          </>
        ))}
    </Notice>
  );
}

function FewTrees({ set, live }: { set: TreeSet; live: Live | null }) {
  const { epsilon, bound } = set.settings;
  const wider = bound === null ? WIDER_MARGINS.find((margin) => margin > epsilon) : undefined;
  return (
    <Notice kind={set.size === 1 ? "one-tree" : "few-trees"}>
      Only {set.count === "1" ? "one tree is" : `${set.count} trees are`} this good.{" "}
      {live && wider ? (
        <LinkButton onClick={() => live.solve({ epsilon: wider })}>
          Widen the margin to {percent(wider, 0)} to see more
        </LinkButton>
      ) : (
        `To see more, solve with a ${bound === null ? "wider margin (ε)" : "higher bound"}.`
      )}
    </Notice>
  );
}

export function Notices() {
  const {
    set: trees,
    rows,
    view,
    live,
    rescorer,
    sessionWarning,
    kernel,
    selected,
    inPlay,
    setView,
    clear,
  } = useStore();
  const set = trees.value;
  const oneLeaf =
    set.size > 0 && !set.chosen && set.condition[set.roots[0]] < 0 && set.settings.sketch === null;
  const extra = set.size - set.listed;
  return (
    <div class="gt-notices" role="status">
      {rescorer?.solving.value && <Solving live={rescorer} />}
      {sessionWarning.value && <Notice kind="session">{sessionWarning.value}</Notice>}
      {rescorer?.failure.value && (
        <Notice kind="failed">
          <b>Could not solve with those settings.</b> The set has not changed.{" "}
          <Message notice={rescorer.failure.value.notice} refused={rescorer.failure.value.changes} />{" "}
          <LinkButton onClick={rescorer.dismiss}>Dismiss</LinkButton>
        </Notice>
      )}
      {kernel?.fault.value && (
        <Notice kind="fault">
          <b>A Python callback that observes this explorer failed.</b> {kernel.fault.value}{" "}
          <LinkButton
            onClick={() => {
              kernel.fault.value = "";
            }}
          >
            Dismiss
          </LinkButton>
        </Notice>
      )}
      {kernel?.silent.value && (
        <Notice kind="silent">
          Waiting for Python. Let the running cell finish, or run this cell again if the kernel has stopped.
        </Notice>
      )}
      {set.notices
        .filter(({ severity }) => severity === "warning")
        .map((warning) => (
          <Notice key={warning.python} kind="warning">
            <b>Warning.</b> <Message notice={warning} />
          </Notice>
        ))}
      {BigInt(set.count) > set.size && (
        <Notice kind="truncated">
          Showing the {integer(set.listed)} with the lowest objective
          {extra > 0 &&
            `, and ${counted(extra, "more tree")} from the rest of the set, its best trade-offs among them`}
          . To see every tree, narrow the margin (ε){set.showsPython && " or raise max_trees"}.
        </Notice>
      )}
      {!set.exact && (
        <Notice kind="inexact">
          Risk ceilings were rounded, so some trees may be missing. To get all of them, solve without rounding
          <InPython code="quantization=None" />.
        </Notice>
      )}
      <Steered />
      {set.size > 0 && !set.ranks && !set.chosen && !oneLeaf && set.settings.sketch === null && <Blunt />}
      {oneLeaf && <OneLeaf set={set} live={live} />}
      {set.size > 0 && Number(set.count) < FEW && !set.chosen && !oneLeaf && (
        <FewTrees set={set} live={live} />
      )}
      {set.size > 0 && selected.value && !inPlay.value.length && (
        <Notice kind="no-match">
          No tree passes the filters. Loosen one under Features, or{" "}
          <LinkButton onClick={clear}>clear them</LinkButton>.
        </Notice>
      )}
      {rows.value === "test" && !view.value.reminded && (
        <Notice kind="optimism">
          If you choose a tree by its test score, that score will be optimistic.{" "}
          <LinkButton onClick={() => setView({ reminded: true })}>Got it</LinkButton>
        </Notice>
      )}
    </div>
  );
}
