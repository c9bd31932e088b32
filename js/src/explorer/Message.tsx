import type { NoticeData } from "../generated/shared";
import { labelForSteps, sendToSteps } from "../host/steps";
import type { SettingChanges } from "../set/payload";
import { LinkButton } from "../views/controls";
import { actionFor } from "./remedies";
import { useStore } from "./store";

interface MessageProps {
  notice: NoticeData;
  /** The changes that were refused, which a remedy is applied on top of. */
  refused?: SettingChanges;
}

export function MessageText({ notice }: MessageProps) {
  const advice = new Set(notice.remedies.map((remedy) => `${remedy.advice}.`));
  return <>{useStore().set.value.showsPython ? notice.python : [notice.text, ...advice].join(" ")}</>;
}

function ToSteps({ values }: { values: Record<string, unknown> }) {
  const label = labelForSteps(values);
  if (!label) return null;
  return (
    <span>
      {" "}
      <button type="button" class="gt-link" onClick={(event) => sendToSteps(event.currentTarget, values)}>
        {label}
      </button>
    </span>
  );
}

/** A button for each remedy that the explorer can apply. */
export function Remedies({ notice, refused }: MessageProps) {
  const { set, live } = useStore();
  const actions = notice.remedies.flatMap((remedy) => actionFor(set.value, remedy) ?? []);
  return (
    <>
      {live &&
        actions.map(({ label, changes }) => (
          <span key={label}>
            {" "}
            <LinkButton onClick={() => live.solve({ ...refused, ...changes })}>{label}</LinkButton>
          </span>
        ))}
      {live &&
        !set.value.showsPython &&
        notice.remedies.map((each) => <ToSteps key={each.python} values={each.arguments} />)}
    </>
  );
}

/** A notice from Python. */
export function Message(props: MessageProps) {
  return (
    <>
      <MessageText {...props} />
      <Remedies {...props} />
    </>
  );
}
