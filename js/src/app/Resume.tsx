/** Work that goes on from another day: the choices that the browser kept, and a project without its table. */
import { useState } from "preact/hooks";
import type { ScreenView } from "../generated/app";
import { LinkButton } from "../views/controls";
import { Notice } from "./components";
import { forget, type Kept, listKept } from "./kept";
import { useScreen } from "./state";

const when = ({ time }: Kept) =>
  new Date(time).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });

/** The latest choices of another session: for the current table, or with no table yet for any. */
export function KeptOffer({ state: { session, tableKey, solved } }: { state: ScreenView }) {
  const { change, failure } = useScreen();
  const [answered, setAnswered] = useState<string[]>([]);
  const [, redraw] = useState({});
  const kept = listKept().find((each) => each.session !== session && (tableKey ?? each.table) === each.key);
  if (!kept || solved || answered.includes(kept.key)) return null;
  const drop = () => {
    forget(kept);
    redraw({});
  };
  if (!tableKey) {
    return (
      <Notice>
        To carry on from {when(kept)}, open <b>{kept.table}</b> again. This browser has kept your choices.{" "}
        <LinkButton onClick={drop}>Forget them</LinkButton>
      </Notice>
    );
  }
  const answer = () => setAnswered([...answered, kept.key]);
  async function resume(saved: string): Promise<void> {
    await change("Restoring your choices", "resume", { saved });
    if (!failure.value) answer();
  }
  return (
    <Notice>
      <p>
        This browser has kept your choices for <b>{kept.table}</b> from {when(kept)}.
      </p>
      <span class="gt-actions gt-remedies">
        <button type="button" class="gt-button" onClick={() => resume(kept.saved)}>
          Carry on with them
        </button>
        <LinkButton onClick={answer}>Start afresh</LinkButton>
      </span>
    </Notice>
  );
}

/** One line under the bar, on how these trees differ from a plain solve. */
export function Standing({ state: { awaited, checkedOn, recalibrated } }: { state: ScreenView }) {
  const { change } = useScreen();
  const line = (text: string, action: string, onClick: () => void) => (
    <p class="gt-hint">
      {text} <LinkButton onClick={onClick}>{action}</LinkButton>
    </p>
  );
  if (!(recalibrated || checkedOn || awaited)) return null;
  return (
    <div class="gt-menus gt-standing">
      {recalibrated && line(recalibrated, "Undo", () => change("Undoing", "recalibrate", { undo: true }))}
      {checkedOn &&
        line(`The test rows are those of ${checkedOn}.`, "Undo", () =>
          change("Undoing", "check", { undo: true }),
        )}
      {awaited &&
        !(recalibrated || checkedOn) &&
        line("A project holds no rows, so its trees cannot be edited or solved again.", "Add its table", () =>
          change("Opening", "go", { step: "table" }),
        )}
    </div>
  );
}
