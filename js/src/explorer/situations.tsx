/** Every state that is not the ordinary one: what happened, and what to try. */
import type { ComponentChildren } from "preact";
import { treeAt } from "../set/forest";
import type { TreeSet } from "../set/payload";
import { isTruncated } from "../set/scope";
import { scoredLeaves, sensitivity } from "../tree/scores";
import { integer, percent, shareText } from "../tree/text";
import { LinkButton } from "../views/controls";
import { Asking } from "./Awaited";
import type { Live } from "./live";
import { MessageText, Remedies } from "./Message";
import { type Action, BALANCE, RANK } from "./remedies";
import type { Store } from "./store";

export interface Situation {
  kind: string;
  text: ComponentChildren;
  actions?: ComponentChildren;
}

type Maybe = Situation | false | null | undefined;

const FEW = 10;
const MOST = 0.5;
const WIDER_MARGINS = [0.05, 0.1, 0.2];

/** The argument that follows a piece of advice, for those who made the set in Python. */
const inPython = (set: TreeSet, code: string) => (set.showsPython ? ` (${code})` : "");

const offer = (live: Live | null, { label, changes }: Action) =>
  live && <LinkButton onClick={() => live.solve(changes)}>{label}</LinkButton>;

const rankingAdvice = (set: TreeSet) =>
  ` To rank by risk, solve for the lowest log-loss${inPython(set, 'objective="log_loss"')}.`;

/** Counting errors rewards nothing on one side of the threshold, so the best tree may hardly sort the rows. */
function blunt(set: TreeSet, live: Live | null): Maybe {
  const leaves = scoredLeaves(treeAt(set, set.best), "train");
  const largest = Math.max(...leaves.map(({ rows }) => rows)) / set.train.rows[0];
  const missed = 1 - sensitivity(leaves)[0];
  const faults = [
    largest > MOST && `leaves ${shareText(largest)} of rows in one leaf`,
    missed > MOST && `misses ${shareText(missed)} of positives`,
  ].filter(Boolean);
  const text = `The tree with the fewest errors ${faults.join(" and ")}.${live ? "" : rankingAdvice(set)}`;
  return faults.length > 0 && { kind: "blunt", text, actions: offer(live, RANK) };
}

/** What the latest constraint cost, and the ways back. */
function steered({ set, live, rescorer }: Store): Maybe {
  const { change, undo, settings } = set.value;
  const constrained = settings.sketch !== null || settings.directions !== null || settings.forbid.length > 0;
  if (!change && settings.sketch === null) return null;
  return {
    kind: "change",
    text: change ? (
      <>
        <b>{change.label}:</b> {change.cost} for the best tree, on training rows.
      </>
    ) : (
      "Pinned parts are kept."
    ),
    actions: (
      <>
        {rescorer && undo && <LinkButton onClick={rescorer.undo}>Undo</LinkButton>}
        {live && constrained && (
          <LinkButton
            onClick={() => live.solve({ sketch: null, directions: null, forbid: [] }, "the free set")}
          >
            Back to the free set
          </LinkButton>
        )}
      </>
    ),
  };
}

function oneLeaf(set: TreeSet, live: Live | null): Situation {
  const rate = set.train.positives[0] / set.train.rows[0];
  const lopsided =
    !set.ranks &&
    set.weights[0] === set.weights[1] &&
    Math.abs(rate - 0.5) > 0.1 &&
    set.settings.max_depth > 0;
  const text = [
    "The best tree is a single leaf: it asks nothing.",
    lopsided
      ? ` With ${percent(rate)} of rows positive, one answer for everyone is hard to beat.`
      : ` Try ${set.ranks ? "a lower cost of a leaf" : "more depth"}, smaller leaves or other columns.`,
    !live && !set.ranks && rankingAdvice(set),
    !live && lopsided && ` Or weigh both outcomes equally${inPython(set, 'class_weight="balanced"')}.`,
  ];
  return {
    kind: "one-leaf",
    text,
    actions: [!set.ranks && offer(live, RANK), lopsided && offer(live, BALANCE)],
  };
}

function fewTrees(set: TreeSet, live: Live | null): Situation {
  const { epsilon, bound } = set.settings;
  const wider = live && bound === null && WIDER_MARGINS.find((margin) => margin > epsilon);
  const advice = wider
    ? ""
    : ` To see more, solve with a ${bound === null ? "wider margin" : "higher bound"}.`;
  return {
    kind: set.size === 1 ? "one-tree" : "few-trees",
    text: `Only ${set.count === "1" ? "one tree is" : `${set.count} trees are`} this good.${advice}`,
    actions:
      wider &&
      offer(live, {
        label: `Widen the margin to ${percent(wider, 0)} to see more`,
        changes: { epsilon: wider },
      }),
  };
}

function truncated(set: TreeSet): Situation {
  const extra = set.size - set.listed;
  const more = extra > 0 ? ` and ${integer(extra)} from the rest of the set` : "";
  return {
    kind: "truncated",
    text: `Showing the ${integer(set.listed)} with the lowest objective${more}. To see all, narrow the margin.`,
  };
}

/** The explorer opened before Python had the front and the sample of a very large set. */
function partial({ set, asking }: Store): Situation {
  const [rest, stopped] = ["the best trade-offs and a sample of the rest", asking?.stopped.value];
  const state =
    asking && !stopped ? `Adding ${rest}…` : `Python has not added ${rest}. ${stopped?.reason ?? ""}`;
  return {
    kind: "partial",
    text: `Showing the ${integer(set.value.listed)} with the lowest objective. ${state}`,
    actions: <Asking />,
  };
}

function failures({ rescorer, kernel, sessionWarning }: Store): Maybe[] {
  const failure = rescorer?.failure.value;
  const forgetFault = () => {
    if (kernel) kernel.fault.value = "";
  };
  return [
    failure && {
      kind: "failed",
      text: (
        <>
          <b>Could not solve with those settings.</b> The set has not changed.{" "}
          <MessageText notice={failure.notice} />
        </>
      ),
      actions: (
        <>
          <Remedies notice={failure.notice} refused={failure.changes} />
          <LinkButton onClick={rescorer.dismiss}>Dismiss</LinkButton>
        </>
      ),
    },
    Boolean(kernel?.fault.value) && {
      kind: "fault",
      text: (
        <>
          <b>A Python callback that observes this explorer failed.</b> {kernel?.fault.value}
        </>
      ),
      actions: <LinkButton onClick={forgetFault}>Dismiss</LinkButton>,
    },
    Boolean(sessionWarning.value) && { kind: "session", text: sessionWarning.value },
    kernel?.silent.value && {
      kind: "silent",
      text: "Waiting for Python. Let the running cell finish, or run this cell again if the kernel has stopped.",
    },
  ];
}

/** The most pressing first: failures, the answer to the latest action, warnings, and then advice. */
export function listSituations(store: Store): Situation[] {
  const { rows, view, live, selected, inPlay, setView, clear } = store;
  const set = store.set.value;
  const whole = set.size > 0 && !set.chosen;
  const free = whole && set.settings.sketch === null;
  const single = free && set.condition[set.roots[0]] < 0;
  const all: Maybe[] = [
    ...failures(store),
    set.size > 0 &&
      selected.value &&
      !inPlay.value.length && {
        kind: "no-match",
        text: isTruncated(set)
          ? "None of the trees shown passes the filters, though others in the set may. Loosen one under Features."
          : "No tree passes the filters. Loosen one under Features.",
        actions: <LinkButton onClick={clear}>Clear the filters</LinkButton>,
      },
    rows.value === "test" &&
      !view.value.reminded && {
        kind: "optimism",
        text: "If you choose a tree by its test score, that score will be optimistic.",
        actions: <LinkButton onClick={() => setView({ reminded: true })}>Got it</LinkButton>,
      },
    store.answers.value.partial && partial(store),
    steered(store),
    ...set.notices
      .filter(({ severity }) => severity === "warning")
      .map((warning) => ({
        kind: "warning",
        text: (
          <>
            <b>Warning.</b> <MessageText notice={warning} />
          </>
        ),
        actions: <Remedies notice={warning} />,
      })),
    single && oneLeaf(set, live),
    ...(store.answers.value.advice ?? []).map((advice) => ({
      kind: advice.code,
      text: live ? advice.text : <MessageText notice={advice} />,
      actions: <Remedies notice={advice} />,
    })),
    isTruncated(set) && !store.answers.value.partial && truncated(set),
    free && !single && !set.ranks && blunt(set, live),
    whole && !single && Number(set.count) < FEW && fewTrees(set, live),
    !set.exact && {
      kind: "inexact",
      text: `Risk ceilings were rounded, so some trees may be missing. To get all of them, solve without rounding${inPython(set, "quantization=None")}.`,
    },
  ];
  return all.filter((each): each is Situation => Boolean(each));
}
