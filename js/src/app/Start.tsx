/** The frame of the start screen: the steps, the current step, and any work or failure. */
import { useEffect, useRef, useState } from "preact/hooks";
import type { ScreenView } from "../generated/app";
import { STEPS_EVENT } from "../host/steps";
import { LinkButton } from "../views/controls";
import { ColumnsStep } from "./ColumnsStep";
import { Notice, useDrop } from "./components";
import { OutcomeStep } from "./OutcomeStep";
import { KeptOffer, Standing } from "./Resume";
import { useScreen } from "./state";
import { TableStep } from "./TableStep";
import { type Drawer, PythonDrawer, ScoreDrawer, TakeAway } from "./TakeAway";

function Steps({ state: { step, wizard, solved } }: { state: ScreenView }) {
  const { change } = useScreen();
  const steps: [ScreenView["step"], string, unknown][] = [
    ["table", "Table", true],
    ["outcome", "Outcome", wizard],
    ["columns", "Columns", wizard?.outcome?.ready],
    ["trees", "Trees", solved],
  ];
  return (
    <ol class="gt-steps" aria-label="Steps">
      {steps.map(([name, text, open], i) => (
        <li key={name}>
          <button
            type="button"
            aria-current={name === step ? "step" : undefined}
            disabled={!open}
            onClick={() =>
              change(name === "columns" ? "Reading the columns" : "Opening", "go", { step: name })
            }
          >
            <b aria-hidden="true">{i + 1}</b>
            {text}
          </button>
        </li>
      ))}
    </ol>
  );
}

function Working() {
  const work = useScreen().work.value;
  return (
    <div class="gt-working" role="status">
      {work && (
        <p data-notice="working">
          {/* An element cannot lose its value again, so one without a value is another element. */}
          {work.done === undefined ? (
            <progress key="unknown" aria-label="Progress" />
          ) : (
            <progress key="known" aria-label="Progress" value={work.done} max={1} />
          )}
          <span>{work.text}…</span>
          <LinkButton onClick={work.cancel}>Cancel</LinkButton>
        </p>
      )}
    </div>
  );
}

function Failures() {
  const { failure, kernel, state, isKept } = useScreen();
  const atColumn = failure.value?.column !== undefined && state.value?.step === "columns";
  return (
    <>
      {failure.value && !atColumn && (
        <Notice kind="failed">
          {failure.value.text} {state.value?.wizard && "Your choices are kept."}
        </Notice>
      )}
      {kernel.silent.value && (
        <Notice>
          Waiting for Python. If nothing comes it has stopped: reload this page or, in a notebook, run this
          cell again. {isKept.value && state.value?.wizard?.outcome && "This browser has kept your choices."}
        </Notice>
      )}
    </>
  );
}

export function Start() {
  const screen = useScreen();
  const state = screen.state.value;
  const [drawer, setDrawer] = useState<Drawer | null>(null);
  const root = useRef<HTMLDivElement>(null);
  const atTrees = state?.step === "trees";
  const drop = useDrop((files) => {
    const isTable = !/\.(gravitree|html)$/i.test(files[0].name);
    setDrawer(atTrees && isTable ? "score" : null);
    screen.upload(files, atTrees);
  });

  // The button that opened a step is gone, so the keyboard starts again from the step's heading.
  const page = state && `${state.step} ${state.unreadable?.reason.text} ${state.wizard?.table.name}`;
  useEffect(() => {
    const own = root.current?.parentElement;
    if (own?.contains(own.ownerDocument.activeElement))
      (own.querySelector<HTMLElement>("h2") ?? own.querySelector<HTMLElement>("[aria-current]"))?.focus({
        preventScroll: true,
      });
  }, [page]);

  // The explorer is another widget in the same box. It hands over the remedies that only the steps can apply.
  useEffect(() => {
    function apply({ target, detail }: CustomEvent<Record<string, unknown>>): void {
      if (root.current?.closest(".gravitree-start")?.contains(target as Node))
        screen.change("Applying the change", "remedy", { arguments: detail });
    }
    document.addEventListener(STEPS_EVENT, apply as EventListener);
    return () => document.removeEventListener(STEPS_EVENT, apply as EventListener);
  }, [screen]);

  if (!state) return <Failures />;
  const { step, wizard, solved } = state;
  return (
    <div
      ref={root}
      class="gt-start"
      data-step={step}
      data-has-table={wizard ? true : undefined}
      data-waiting={screen.waiting.value > 0 || undefined}
      {...drop}
    >
      <div class="gt-row gt-bar">
        <Steps state={state} />
        <Working />
        {atTrees && <TakeAway open={drawer} onOpen={setDrawer} />}
      </div>
      {atTrees && <Standing state={state} />}
      <Failures />
      <KeptOffer state={state} />
      {atTrees && state.resumeProblem && <Notice>{state.resumeProblem}</Notice>}
      {step === "table" && <TableStep state={state} />}
      {step === "outcome" && wizard && <OutcomeStep wizard={wizard} />}
      {step === "columns" && wizard && <ColumnsStep wizard={wizard} state={state} />}
      {atTrees && solved === "stale" && (
        <Notice>
          These trees are from before your latest changes. To use those, solve again under Columns.
        </Notice>
      )}
      {atTrees && drawer === "python" && <PythonDrawer />}
      {atTrees && drawer === "score" && <ScoreDrawer state={state} onClose={() => setDrawer(null)} />}
    </div>
  );
}
