import type { Model } from "../host/model";
import { useLitPath } from "../views/hooks";
import { Panels } from "./Panels";
import { type TreeWithVerdict, useTrait } from "./state";

export function Drawing({ model }: { model: Model }) {
  const view = useTrait<TreeWithVerdict>(model, "_tree_view");
  const lit = useLitPath(view.tree, "train", view.pair[1]);
  return (
    <div class="gt-drawn">
      <Panels view={view} lit={lit} title="Does this tree fall?" hint="Point at a leaf to light its path." />
    </div>
  );
}
