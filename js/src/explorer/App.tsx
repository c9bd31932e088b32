import { useMemo } from "preact/hooks";
import { reach } from "../set/cases";
import { treeAt } from "../set/forest";
import { formatMetric } from "../set/metrics";
import { layOut } from "../tree/layout";
import { orient } from "../tree/orient";
import type { Tree } from "../tree/types";
import { Held, useHighlightedPath, useLook, useSize } from "../views/hooks";
import { StaircasePanel } from "../views/Staircase";
import { Header } from "./Header";
import { Notices } from "./Notices";
import { ScatterPanel } from "./ScatterPanel";
import { useStore } from "./store";
import { TabBar, TabPanel } from "./Tabs";
import { TreePanel } from "./TreePanel";

/** What the scatter's column and the panels' edges take from a tree beside them, with a little to spare. */
const BESIDE = 360;

/** The tree and its staircase share the highlighted path, which the scatter need not hear about. */
function TreePanels() {
  const { set, rows, drawn, drawnTree, isAhead, caseAnswers } = useStore();
  const tree = drawnTree.value as Tree;
  const found = useMemo(
    () => caseAnswers.value && reach(set.value, drawn.value, caseAnswers.value),
    [set.value, drawn.value, caseAnswers.value],
  );
  const possible = found && found.next >= 0 ? found.leaves.map(({ path }) => path) : null;
  const highlighted = useHighlightedPath(tree, rows.value, found?.path, possible);
  return (
    <>
      <TreePanel tree={tree} highlighted={highlighted} />
      <Held when={isAhead.value}>
        <StaircasePanel tree={tree} path={highlighted.open ? null : highlighted.path} rows={rows.value} />
      </Held>
    </>
  );
}

/** The first set's best tree decides whether the panels stand side by side, so that they stay put after it. */
function Main() {
  const set = useStore().set.value;
  const { measure } = useLook();
  const [ref, width] = useSize();
  const narrowest = useMemo(
    () => layOut(orient(treeAt(set, set.best)), { outcome: set.outcome, rows: "train", measure }, 0).width,
    [measure],
  );
  return (
    <div ref={ref} class={narrowest + BESIDE > width ? "gt-main gt-bushy" : "gt-main"}>
      <ScatterPanel />
      <TreePanels />
    </div>
  );
}

function Empty() {
  const set = useStore().set.value;
  const { bound, bestObjective, settings } = set;
  return (
    <div class="gt-panel gt-empty">
      <p class="gt-title">No tree is in this set.</p>
      <p>
        {settings.bound !== null && bound < bestObjective
          ? `The bound (${formatMetric(set, "objective", bound)}) is under the best objective (${formatMetric(set, "objective", bestObjective)}). Raise the bound, or use a margin instead.`
          : "It is an empty part of a larger set. Explore the whole set instead."}
      </p>
    </div>
  );
}

export function App() {
  const { set, live, kernel } = useStore();
  return (
    <>
      <Header />
      <div class="gt-status">
        {set.value.size > 0 && <TabBar />}
        <Notices />
      </div>
      {set.value.size ? (
        <div class="gt-body" aria-busy={live?.solving.value}>
          <TabPanel />
          <Main />
        </div>
      ) : (
        <Empty />
      )}
      {!kernel && <p class="gt-hint gt-disclaimer">{set.value.disclaimer}</p>}
    </>
  );
}
