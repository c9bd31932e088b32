import type { Model } from "../host/model";
import { useHighlightedPath } from "../views/hooks";
import { Panels } from "./Panels";
import { type TreeWithVerdict, useTrait } from "./state";

export function Drawing({ model }: { model: Model }) {
  const view = useTrait<TreeWithVerdict>(model, "_tree_view");
  const highlighted = useHighlightedPath(view.tree, "train", view.pair[1]);
  return (
    <div class="gt-drawn">
      <Panels
        view={view}
        highlighted={highlighted}
        title="Does this tree fall?"
        hint="Point at a leaf to highlight its path."
      />
    </div>
  );
}
