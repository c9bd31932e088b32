import { useMemo } from "preact/hooks";
import { land } from "../set/cases";
import { percent } from "../tree/text";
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
  const route = useMemo(
    () => caseAnswers.value && land(set.value, current.value, caseAnswers.value).route,
    [set.value, current.value, caseAnswers.value],
  );
  const lit = useLitPath(tree, rows.value, route);
  return (
    <>
      <TreePanel tree={tree} lit={lit} />
      <StaircasePanel tree={tree} path={lit.path} />
    </>
  );
}

function Empty() {
  const { bound, bestObjective, settings } = useStore().set.value;
  return (
    <div class="gt-panel gt-empty">
      <p class="gt-title">No tree is in this set.</p>
      <p>
        {settings.bound !== null && bound < bestObjective
          ? `The bound (${percent(bound, 2)}) is under the best objective (${percent(bestObjective, 2)}). Raise the bound, or use ε instead.`
          : "It is an empty part of a larger set. Explore the whole set instead."}
      </p>
    </div>
  );
}

export function App() {
  const { tree, metrics, live } = useStore();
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
    </>
  );
}
