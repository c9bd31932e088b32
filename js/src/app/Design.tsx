/** The columns that say how the rows were sampled: which belong together, and what each stands for. */
import { useState } from "preact/hooks";
import type { WeightsView, WizardView } from "../generated/app";
import { ColumnMenu, Disclosure, Notice, useEager } from "./components";
import { useScreen } from "./state";

export function Design({ wizard }: { wizard: WizardView }) {
  const { change } = useScreen();
  const columns = wizard.columns ?? [];
  const [group, setGroup] = useEager(wizard.group);
  const [weights, setWeights] = useEager(wizard.weights);
  const [firstKind, setFirstKind] = useState<WeightsView["kind"]>("sampling");
  const kind = weights?.kind ?? firstKind;
  const weigh = (next: WeightsView | null) =>
    setWeights(next, change("Weighing the rows", "weights", { weights: next }));
  function chooseKind(next: WeightsView["kind"]): void {
    if (weights) weigh({ ...weights, kind: next });
    else setFirstKind(next);
  }
  return (
    <Disclosure
      summary="Do rows share a patient or site, or have weights?"
      needed={group !== null || weights !== null}
    >
      <div class="gt-menus">
        <ColumnMenu
          label="Patient or site"
          none="none: rows are independent"
          columns={columns}
          value={group}
          onChange={(column) => setGroup(column, change("Holding rows out", "group", { column }))}
        />
        <ColumnMenu
          label="Weight"
          none="none: rows count equally"
          columns={columns.filter(
            ({ position }) => wizard.candidates[position].hasNumbers || position === weights?.column,
          )}
          value={weights?.column ?? null}
          onChange={(column) => weigh(column === null ? null : { column, kind })}
        />
        <label>
          Kind of weight
          <select
            value={kind}
            onChange={(event) => chooseKind(event.currentTarget.value as WeightsView["kind"])}
          >
            <option value="sampling">sampling: each row is one case</option>
            <option value="frequency">frequency: it counts equal rows</option>
          </select>
        </label>
      </div>
      {wizard.designProblem && <Notice kind="failed">{wizard.designProblem}</Notice>}
    </Disclosure>
  );
}
