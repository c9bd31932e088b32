/** What can be done to one question or leaf, each with its price. `explorer/editing.py` is the other end. */

import { useEffect, useLayoutEffect, useRef, useState } from "preact/hooks";
import type { EditOptions, PricedEdit, Requests } from "../generated/explorer";
import { type JobKind, type JobResult, runJob } from "../host/jobs";
import type { Details, Kernel } from "../host/kernel";
import { askable, type Condition } from "../set/payload";
import type { OrientedNode } from "../tree/orient";
import { Choice, IconButton } from "../views/controls";
import type { Live } from "./live";
import { Message } from "./Message";
import { useStore } from "./store";

/** A new threshold costs a search, so it is priced once the hand has come to rest. */
const REST_MS = 250;

/** The kernel's answer for these details: undefined until it comes, or the error's message. */
export function useJob<K extends JobKind<Requests>>(
  kind: K,
  details: Details<Requests, K> | null,
  delay = 0,
) {
  type T = JobResult<Requests, K>;
  const { kernel, set } = useStore();
  const question = JSON.stringify(details);
  const [known, setKnown] = useState<[string, T | string] | null>(null);
  useEffect(() => {
    let wanted = true;
    const take = (answer: T | string | null) => wanted && answer !== null && setKnown([question, answer]);
    const ask = (asked: Details<Requests, K>) =>
      runJob(
        kernel as Kernel<Requests>,
        kind,
        { version: set.value.version, ...asked },
        { unwanted: () => !wanted },
      )
        .catch((failure: Error) => failure.message)
        .then(take);
    const timer = details && setTimeout(() => ask(details), delay);
    return () => {
      wanted = false;
      clearTimeout(timer ?? undefined);
    };
  }, [question]);
  return known?.[0] === question ? known[1] : undefined;
}

function Price({ objective }: { objective: number }) {
  const { bestObjective } = useStore().set.value;
  const change = (100 * (objective - bestObjective)) / bestObjective;
  const size = Math.abs(change);
  const text = `${change > 0 ? "+" : "−"}${size.toFixed(size < 0.1 ? 2 : 1)}%`;
  const shown = objective === bestObjective ? "free" : size < 0.005 ? "≈ free" : text;
  return (
    <span class="gt-price" data-objective={objective}>
      {Number.isFinite(change) || shown === "free" ? shown : objective.toFixed(3)}
    </span>
  );
}

export const makeEdit = (live: Live, { sketch, max_depth, label }: PricedEdit) =>
  live.solve({ sketch, ...(max_depth && { max_depth }) }, label);

interface OptionProps {
  edit: PricedEdit;
  text: string;
  onMake(edit: PricedEdit): void;
}

export function Option({ edit, text, onMake }: OptionProps) {
  if (edit.objective === null) {
    return (
      <details>
        <summary class="gt-edit gt-refused">
          <span>{text}</span> <span class="gt-price">no tree fits: why?</span>
        </summary>
        <p class="gt-hint">{edit.why && <Message notice={edit.why} refused={{ sketch: edit.sketch }} />}</p>
      </details>
    );
  }
  return (
    <button type="button" class="gt-edit" onClick={() => onMake(edit)}>
      <span>{text}</span> <Price objective={edit.objective} />
    </button>
  );
}

interface MoveProps {
  condition: Condition;
  place: Details<Requests, "edits">;
  range: EditOptions["range"];
  onMake(edit: PricedEdit): void;
}

function Move({ condition, place, range, onMake }: MoveProps) {
  const own = condition.kind === "above" ? String(Number(condition.cut)) : String(condition.value);
  const [value, setValue] = useState(own);
  const moved = value !== "" && value !== own;
  const edit = useJob("move", moved ? { ...place, value } : null, REST_MS);
  const onInput = (event: Event) => setValue((event.currentTarget as HTMLInputElement).value);
  const day = own.length > "2000-01".length ? "date" : "month";
  const type = condition.kind === "above" ? "number" : condition.reads === "time" ? "time" : day;
  return (
    <div class="gt-move">
      <label>
        Move its threshold{" "}
        <input
          // The compiler wants one literal type of input, and these four all take text.
          type={type as "number"}
          step="any"
          value={value}
          onInput={onInput}
          onKeyDown={(event) => event.key === "Enter" && typeof edit === "object" && onMake(edit)}
        />
      </label>
      {range && (
        <input
          type="range"
          aria-label="Drag its threshold"
          min={range.low}
          max={range.high}
          step={range.step}
          value={value}
          onInput={onInput}
        />
      )}
      <div role="status">
        {moved && edit === undefined && <p class="gt-hint">Pricing {value}…</p>}
        {typeof edit === "string" && <p class="gt-hint">{edit}</p>}
        {typeof edit === "object" && <Option edit={edit} text={`Make it ${value}`} onMake={onMake} />}
      </div>
    </div>
  );
}

interface EditorProps {
  live: Live;
  node: OrientedNode;
  onClose(): void;
}

export function Editor({ live, node, onClose }: EditorProps) {
  const { set, current } = useStore();
  const place = { tree: current.value, path: node.path };
  const condition = node.kind === "split" ? (node.tree.question as Condition) : null;
  const text = node.kind === "split" ? node.text : `Leaf ${node.number}`;
  const edits = useJob("edits", place);
  const [column, setColumn] = useState(-1);
  const columns = askable(set.value);
  const about = useJob("column edits", column < 0 ? null : { ...place, column: columns[column] });
  const [search, setSearch] = useState("");
  const ref = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => ref.current?.focus({ preventScroll: true }), []);
  function make(edit: PricedEdit): void {
    if (edit.objective === null) return;
    onClose();
    makeEdit(live, edit);
  }
  const sought = search.trim().toLowerCase();
  const offered = column >= 0 ? about : typeof edits === "object" ? edits.others : undefined;
  const others = Array.isArray(offered) ? offered.filter((e) => e.text.toLowerCase().includes(sought)) : [];
  return (
    <div
      ref={ref}
      class="gt-editor"
      role="dialog"
      aria-label={`Change ${text}`}
      tabIndex={-1}
      onKeyDown={(event) => event.key === "Escape" && onClose()}
    >
      <div class="gt-row">
        <span class="gt-title">{text}</span>
        <IconButton icon="close" label="Close" onClick={onClose} />
      </div>
      {condition?.about && <p class="gt-hint">{condition.about}</p>}
      {edits === undefined && <p class="gt-hint">Pricing each choice…</p>}
      {typeof edits === "string" && <p role="alert">{edits}</p>}
      {typeof edits === "object" && (
        <>
          <div class="gt-edits">
            {edits.keep && <Option edit={edits.keep} text="Keep it and all above" onMake={make} />}
            {edits.free && <Option edit={edits.free} text="Let the solver choose here" onMake={make} />}
            {edits.leaf && <Option edit={edits.leaf} text="Make it a leaf" onMake={make} />}
          </div>
          {(condition?.kind === "above" || condition?.kind === "after") && (
            <Move condition={condition} place={place} range={edits.range} onMake={make} />
          )}
          <input
            type="text"
            aria-label="Find another question"
            placeholder={`${condition ? "Ask another" : "Split it by"}, cheapest first`}
            value={search}
            onInput={(event) => setSearch(event.currentTarget.value)}
          />
          <span>
            <span class="gt-muted">About </span>
            <Choice
              label="Ask about this column"
              value={column}
              options={[[-1, "any column"], ...columns.map((name, i) => [i, name] as const)]}
              onChange={setColumn}
            />
          </span>
          <div class="gt-edits gt-scroll" data-edits="others">
            {others.map((edit) => (
              <Option key={edit.label} edit={edit} text={edit.text} onMake={make} />
            ))}
            {!Array.isArray(offered) && <p class="gt-hint">{offered ?? "Pricing each choice…"}</p>}
            {Array.isArray(offered) && !others.length && (
              <p class="gt-hint">
                {sought
                  ? "No other question has those words."
                  : "No other question fits here. Choose a column to see why, or allow smaller leaves under Settings."}
              </p>
            )}
          </div>
          <p class="gt-hint">
            The questions above are kept, and the solver completes the rest. A price is the change in the best
            objective.{others[0]?.max_depth && ` The depth goes up to ${others[0].max_depth}.`}
          </p>
        </>
      )}
    </div>
  );
}
