/** One column as it was read, and the ways to correct that. */
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import type { ColumnChange, ColumnView, RemedyButton } from "../generated/app";
import { integer, shareText } from "../tree/text";
import { Check, LinkButton } from "../views/controls";
import { Histogram, Notice, Remedies, useEager, useRemedy } from "./components";
import { useScreen } from "./state";

function useCorrect({ position, name }: ColumnView) {
  const { change, state } = useScreen();
  const correct = (details: () => ColumnChange) =>
    change(`Reading “${name}” again`, "correct", () => ({ column: position, change: details() }), position);
  const marked = () =>
    state.value?.wizard?.columns?.find((each) => each.position === position)?.missingCodes ?? [];
  return {
    correct: (details: ColumnChange) => correct(() => details),
    mark: (codes: string[], missing: boolean) =>
      correct(() => ({
        missing: [...marked().filter((code) => !codes.includes(code)), ...(missing ? codes : [])],
      })),
  };
}

function Code({ column, code }: { column: ColumnView; code: string }) {
  const { mark } = useCorrect(column);
  const [checked, setChecked] = useEager(column.missingCodes.includes(code));
  return (
    <Check checked={checked} onChange={(next) => setChecked(next, mark([code], next))}>
      {code}
    </Check>
  );
}

function Codes({ column }: { column: ColumnView }) {
  const { mark } = useCorrect(column);
  const [typed, setTyped] = useState("");
  function add(event: Event): void {
    event.preventDefault();
    if (typed.trim()) mark([typed.trim()], true);
    setTyped("");
  }
  return (
    <fieldset class="gt-codes" aria-label={`Values of ${column.name} that mean missing`}>
      <span class="gt-muted">These mean missing:</span>
      {[...new Set([...column.values, ...column.missingCodes])].map((code) => (
        <Code key={code} column={column} code={code} />
      ))}
      <form class="gt-actions" onSubmit={add}>
        <input
          type="text"
          aria-label="Another code"
          placeholder="another code"
          value={typed}
          onInput={(event) => setTyped(event.currentTarget.value)}
        />
        <button type="submit" class="gt-button">
          Add
        </button>
      </form>
    </fieldset>
  );
}

function Order({ column }: { column: ColumnView }) {
  const { correct } = useCorrect(column);
  const { levels } = column;
  const list = useRef<HTMLFieldSetElement>(null);
  const moved = useRef<number | null>(null);
  // The focus goes with the level that was moved, so that it can be moved again.
  useLayoutEffect(() => {
    if (moved.current !== null) list.current?.querySelectorAll("button")[moved.current]?.focus();
    moved.current = null;
  }, [levels.join()]);
  function swap(position: number): void {
    moved.current = Math.min(position + 1, levels.length - 2);
    correct({ swap: position });
  }
  return (
    <fieldset ref={list} class="gt-codes gt-order" aria-label={`The order of ${column.name}`}>
      <span class="gt-muted">From lowest to highest:</span>
      {levels.map((level, position) => (
        <span key={position} class="gt-actions">
          <span class="gt-level">{level}</span>
          {position < levels.length - 1 && (
            <button
              type="button"
              class="gt-icon-button"
              aria-label={`Swap ${level} and ${levels[position + 1]}`}
              title="Swap these two"
              onClick={() => swap(position)}
            >
              <svg class="gt-icon" width="16" height="16" viewBox="0 0 16 16" aria-hidden="true">
                <path d="M2.5 5h11M11 2.5 13.5 5 11 7.5M13.5 11h-11M5 8.5 2.5 11 5 13.5" />
              </svg>
            </button>
          )}
        </span>
      ))}
    </fieldset>
  );
}

function Kind({ column, onOrdered }: { column: ColumnView; onOrdered(): void }) {
  const { correct } = useCorrect(column);
  const kinds = useScreen().state.value?.wizard?.kinds;
  const [declared, setDeclared] = useEager(column.declared);
  function choose(kind: string | null): void {
    setDeclared(kind, correct({ kind }));
    if (kind === "ordered") onOrdered();
  }
  return (
    <span class="gt-choice">
      <span aria-hidden="true">{column.readAs}</span>
      <select
        aria-label={`Read ${column.name} as`}
        value={declared ?? ""}
        onChange={(event) => choose(event.currentTarget.value || null)}
      >
        <option value="">{column.declared ? "automatic" : `${column.readAs} (detected)`}</option>
        {Object.entries(kinds ?? {}).map(([kind, words]) => (
          <option key={kind} value={kind}>
            {words}
          </option>
        ))}
      </select>
    </span>
  );
}

interface RowProps {
  column: ColumnView;
  rows: number;
}

export function ColumnRow({ column, rows }: RowProps) {
  const { failure } = useScreen();
  const { correct } = useCorrect(column);
  const { name, position, missingRows, leftOut, missingCodes, role } = column;
  const [open, setOpen] = useState(false);
  const [used, setUsed] = useEager(!(column.excluded || leftOut || role));
  // A button goes once it has done its work, so the focus waits in its row.
  const values = useRef<HTMLButtonElement>(null);
  const apply = useRemedy(false, position);
  function applyRemedy(remedy: RemedyButton): void {
    values.current?.focus();
    apply(remedy);
  }
  function undoGrouping(): void {
    values.current?.focus();
    correct({ resetGroups: true });
  }
  const failed = failure.value?.column === position && failure.value.text;
  return (
    <tbody data-unused={!used || undefined}>
      <tr>
        <th scope="row">
          <label class="gt-check" title={column.description || undefined}>
            <input
              type="checkbox"
              aria-label={`Use ${name}`}
              checked={used}
              disabled={role !== "" || (leftOut !== "" && !column.canKeep)}
              onChange={({ currentTarget: { checked } }) => setUsed(checked, correct({ use: checked }))}
            />
            <span>{name}</span>
          </label>
        </th>
        <td>{column.bars && <Histogram bars={column.bars} />}</td>
        <td>
          <Kind column={column} onOrdered={() => setOpen(true)} />
        </td>
        <td class="gt-gaps">
          {missingRows ? (
            <>
              {integer(missingRows)} <span class="gt-muted">({shareText(missingRows / rows)})</span>
            </>
          ) : (
            <span class="gt-muted">none</span>
          )}
        </td>
        <td class="gt-remarks">
          {role && <p>It is {role}, so no tree asks about it.</p>}
          {column.notices.map(({ text, severity, remedies }) => (
            <p key={text} class={severity === "info" ? "gt-muted" : "gt-doubt"}>
              {text} <Remedies remedies={remedies} onApply={applyRemedy} />
            </p>
          ))}
          {column.grouping && (
            <p class="gt-muted">
              {column.grouping} <LinkButton onClick={undoGrouping}>Undo</LinkButton>
            </p>
          )}
          {missingCodes.length > 0 && <p class="gt-muted">Marked as missing: {missingCodes.join(", ")}.</p>}
          {used && !column.notices.length && !column.grouping && !missingCodes.length && (
            <p class="gt-muted">{column.description}</p>
          )}
        </td>
        <td>
          <button
            type="button"
            class="gt-button"
            ref={values}
            aria-label={`Values of ${name}`}
            aria-expanded={open}
            onClick={() => setOpen(!open)}
          >
            Values
          </button>
        </td>
      </tr>
      {(open || failed) && (
        <tr>
          <td colSpan={6} class="gt-more">
            {failed && <Notice kind="failed">{failed}</Notice>}
            {open && (
              <div class="gt-drawer">
                {column.levels.length > 0 && <Order column={column} />}
                <Codes column={column} />
              </div>
            )}
          </td>
        </tr>
      )}
    </tbody>
  );
}
