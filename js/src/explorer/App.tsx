import { useMemo } from "preact/hooks";
import { reach } from "../set/cases";
import { treeAt } from "../set/forest";
import { formatMetric } from "../set/metrics";
import { layOut } from "../tree/layout";
import { orient } from "../tree/orient";
import type { Tree } from "../tree/types";
import { useHighlightedPath, useLook, useSize } from "../views/hooks";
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
function TreePanels({ tree }: { tree: Tree }) {
  const { set, rows, current, caseAnswers } = useStore();
  const found = useMemo(
    () => caseAnswers.value && reach(set.value, current.value, caseAnswers.value),
    [set.value, current.value, caseAnswers.value],
  );
  const possible = found && found.next >= 0 ? found.leaves.map(({ path }) => path) : null;
  const highlighted = useHighlightedPath(tree, rows.value, found?.path, possible);
  return (
    <>
      <TreePanel tree={tree} highlighted={highlighted} />
      <StaircasePanel tree={tree} path={highlighted.open ? null : highlighted.path} rows={rows.value} />
    </>
  );
}

/** The first set's best tree decides whether the panels stand side by side, so that they stay put after it. */
function Main({ tree }: { tree: Tree }) {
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
      <TreePanels tree={tree} />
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
  const { set, tree, live, kernel } = useStore();
  return (
    <>
      <Header />
      <div class="gt-status">
        {tree.value && <TabBar />}
        <Notices />
      </div>
      {tree.value ? (
        <div class="gt-body" aria-busy={live?.solving.value}>
          <TabPanel />
          <Main tree={tree.value} />
        </div>
      ) : (
        <Empty />
      )}
      {!kernel && <p class="gt-hint gt-disclaimer">{set.value.disclaimer}</p>}
    </>
  );
}
