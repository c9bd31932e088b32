/** One notice at a time, in a place of fixed height, so that nothing moves when it changes. */
import { useEffect, useLayoutEffect, useRef, useState } from "preact/hooks";
import { counted } from "../tree/text";
import { LinkButton } from "../views/controls";
import { useSize } from "../views/hooks";
import type { Live } from "./live";
import { listSituations } from "./situations";
import { useStore } from "./store";

function Solving({ live }: { live: Live }) {
  const { stage, done } = live.progress.value;
  return (
    <p class="gt-solving" data-notice="solving">
      <progress aria-label="Solving" value={done} max={1} />
      <span>Solving again{stage && `: ${stage[0].toLowerCase()}${stage.slice(1)}`}…</span>
      <LinkButton onClick={live.cancel}>Cancel</LinkButton>
    </p>
  );
}

export function Notices() {
  const store = useStore();
  const { set, rescorer } = store;
  const all = listSituations(store);
  const [open, setOpen] = useState(false);
  const [clipped, setClipped] = useState(false);
  const [ref] = useSize();
  const first = useRef<HTMLSpanElement>(null);
  useLayoutEffect(() => {
    if (!open)
      setClipped(first.current !== null && first.current.scrollHeight > first.current.clientHeight + 1);
  });
  useEffect(() => setOpen(false), [set.value.version]);
  const warnings = all.slice(1).filter(({ kind }) => kind === "warning").length;
  const more =
    all.length > 1
      ? `${all.length - 1} more${warnings ? `, with ${counted(warnings, "warning")}` : ""}`
      : "Read all";
  return (
    <div ref={ref} class="gt-notices" role="status">
      {rescorer?.solving.value && <Solving live={rescorer} />}
      {all.length > 0 && (
        <div class="gt-notice-list" data-open={open || undefined}>
          {(open ? all : all.slice(0, 1)).map(({ kind, text, actions }, i) => (
            <p key={`${kind} ${i}`} class="gt-notice" data-notice={kind}>
              <span ref={i ? undefined : first} class="gt-notice-text">
                {text}
              </span>{" "}
              <span class="gt-notice-actions">{actions}</span>
              {i === 0 && (open || clipped || all.length > 1) && (
                <button
                  type="button"
                  class="gt-link gt-more"
                  aria-expanded={open}
                  onClick={() => setOpen(!open)}
                >
                  {open ? "Close" : more}
                </button>
              )}
            </p>
          ))}
        </div>
      )}
    </div>
  );
}
