import { useMemo } from "preact/hooks";
import { reach } from "../set/cases";
import { formatMetric } from "../set/metrics";
import type { Tree } from "../tree/types";
import { useLitPath } from "../views/hooks";
import { StaircasePanel } from "../views/Staircase";
import { Header } from "./Header";
import { Notices } from "./Notices";
import { ScatterPanel } from "./ScatterPanel";
import { useStore } from "./store";
import { Tabs } from "./Tabs";
import { TreePanel } from "./TreePanel";

/** A set whose best tree has this many leaves needs more width for its drawings. */
const BUSHY_LEAVES = 10;

/** The tree and its staircase share the lit path, which the scatter need not hear about. */
function TreePanels({ tree }: { tree: Tree }) {
  const { set, rows, current, caseAnswers } = useStore();
  const found = useMemo(
    () => caseAnswers.value && reach(set.value, current.value, caseAnswers.value),
    [set.value, current.value, caseAnswers.value],
  );
  const possible = found && found.next >= 0 ? found.leaves.map(({ route }) => route) : null;
  const lit = useLitPath(tree, rows.value, found?.route, possible);
  return (
    <>
      <TreePanel tree={tree} lit={lit} />
      <StaircasePanel tree={tree} path={lit.open ? null : lit.path} rows={rows.value} />
    </>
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
          ? `The bound (${formatMetric(set, "objective", bound)}) is under the best objective (${formatMetric(set, "objective", bestObjective)}). Raise the bound, or use ε instead.`
          : "It is an empty part of a larger set. Explore the whole set instead."}
      </p>
    </div>
  );
}

export function App() {
  const { set, tree, metrics, live, kernel } = useStore();
  return (
    <>
      <Header />
      <Notices />
      {tree.value ? (
        <div class="gt-body" aria-busy={live?.solving.value}>
          <div class={metrics.value("leaves")[0] >= BUSHY_LEAVES ? "gt-main gt-bushy" : "gt-main"}>
            <ScatterPanel />
            <TreePanels tree={tree.value} />
          </div>
          <Tabs />
        </div>
      ) : (
        <Empty />
      )}
      {!kernel && <p class="gt-hint gt-disclaimer">{set.value.disclaimer}</p>}
    </>
  );
}
