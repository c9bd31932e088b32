import type { Model } from "../host/model";
import { useLitPath } from "../views/hooks";
import { Panels } from "./Panels";
import { type Judged, useTrait } from "./state";

export function Drawing({ model }: { model: Model }) {
  const judged = useTrait<Judged>(model, "_shown");
  const lit = useLitPath(judged.tree, "train", judged.pair[1]);
  return (
    <div class="gt-drawn">
      <Panels
        judged={judged}
        lit={lit}
        title="Does this tree fall?"
        hint="Point at a leaf to light its path."
      />
    </div>
  );
}
