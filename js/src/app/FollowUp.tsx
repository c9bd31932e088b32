/** The follow-up time and the horizon, which make a status into the risk by that time. */
import { useEffect, useRef, useState } from "preact/hooks";
import type { FollowUpView, OutcomeCandidate, OutcomeColumnView } from "../generated/app";
import { ColumnMenu, Disclosure, useEager } from "./components";
import { useChoose } from "./state";

function Horizon({ followUp: { horizon, times } }: { followUp: FollowUpView }) {
  const choose = useChoose();
  const [typed, setTyped] = useState(String(horizon ?? ""));
  const input = useRef<HTMLInputElement>(null);
  // It is all that is still needed.
  useEffect(() => {
    if (horizon === null) input.current?.focus();
  }, []);
  function type({ value, valueAsNumber }: HTMLInputElement): void {
    setTyped(value);
    choose({ horizon: Number.isFinite(valueAsNumber) ? valueAsNumber : null });
  }
  return (
    <>
      <label>
        Horizon
        <input
          ref={input}
          type="number"
          step="any"
          min={0}
          value={typed}
          onInput={(event) => type(event.currentTarget)}
        />
      </label>
      <p class="gt-hint">Give the horizon in the unit of the times. {times}</p>
    </>
  );
}

export function FollowUp({
  outcome,
  candidates,
}: {
  outcome: OutcomeColumnView;
  candidates: OutcomeCandidate[];
}) {
  const choose = useChoose();
  const [time, setTime] = useEager(outcome.followUp?.column ?? null);
  const columns = candidates
    .map((each, position) => ({ ...each, position }))
    .filter(({ hasNumbers, position }) => position === time || (hasNumbers && position !== outcome.column));
  return (
    <Disclosure summary="Were cases followed for different lengths of time?" needed={time !== null}>
      <p class="gt-muted">
        The trees then give the risk by a fixed time, the horizon, and allow for cases that left the study
        earlier.
      </p>
      <div class="gt-menus">
        <ColumnMenu
          label="Follow-up time"
          none="none"
          columns={columns}
          value={time}
          onChange={(column) => setTime(column, choose({ time: column }))}
        />
        {outcome.followUp && <Horizon followUp={outcome.followUp} />}
      </div>
    </Disclosure>
  );
}
