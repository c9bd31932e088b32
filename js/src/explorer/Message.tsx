import type { NoticeData } from "../generated/shared";
import type { SettingChanges } from "../set/payload";
import { LinkButton } from "../views/controls";
import { actionFor } from "./remedies";
import { useStore } from "./store";

interface MessageProps {
  notice: NoticeData;
  /** The changes that were refused, which a remedy is applied on top of. */
  refused?: SettingChanges;
}

/** A notice from Python, with a button for each remedy that the explorer can apply. */
export function Message({ notice, refused }: MessageProps) {
  const { set, live } = useStore();
  const advice = new Set(notice.remedies.map((remedy) => `${remedy.advice}.`));
  const actions = notice.remedies.flatMap((remedy) => actionFor(set.value, remedy) ?? []);
  return (
    <>
      {set.value.showsPython ? notice.python : [notice.text, ...advice].join(" ")}
      {live &&
        actions.map(({ label, changes }) => (
          <span key={label}>
            {" "}
            <LinkButton onClick={() => live.solve({ ...refused, ...changes })}>{label}</LinkButton>
          </span>
        ))}
    </>
  );
}
