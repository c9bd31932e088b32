/** One column as it was read, and the ways to correct that. */
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { integer, shareText } from "../tree/text";
import { Check, LinkButton } from "../views/controls";
import { Histogram, Notice, useEager } from "./parts";
import { useScreen } from "./state";
import type { Column } from "./types";

const KINDS: [string, string][] = [
  ["number", "numbers"],
  ["category", "categories"],
  ["ordered", "categories in an order"],
  ["flag", "yes or no"],
  ["date", "dates"],
  ["day first", "dates, day first"],
  ["month first", "dates, month first"],
  ["time", "times of day"],
  ["pair", "two numbers, such as 120/80"],
  ["answers", "several answers in a cell"],
];

function useCorrect({ place, name }: Column) {
  const { change, state } = useScreen();
  const correct = (details: () => object) =>
    change(`Reading “${name}” again`, "correct", () => ({ column: place, change: details() }), place);
  const marked = () => state.value?.draft?.columns?.find((each) => each.place === place)?.missing ?? [];
  return {
    correct: (details: object) => correct(() => details),
    mark: (codes: string[], missing: boolean) =>
      correct(() => ({
        missing: [...marked().filter((code) => !codes.includes(code)), ...(missing ? codes : [])],
      })),
  };
}

function Code({ column, code }: { column: Column; code: string }) {
  const { mark } = useCorrect(column);
  const [checked, setChecked] = useEager(column.missing.includes(code));
  return (
    <Check checked={checked} onChange={(next) => setChecked(next, mark([code], next))}>
      {code}
    </Check>
  );
}

function Codes({ column }: { column: Column }) {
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
      {[...new Set([...column.values, ...column.missing])].map((code) => (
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

function Order({ column }: { column: Column }) {
  const { correct } = useCorrect(column);
  const { levels } = column;
  const list = useRef<HTMLFieldSetElement>(null);
  const moved = useRef<number | null>(null);
  // The focus goes with the level that was moved, so that it can be moved again.
  useLayoutEffect(() => {
    if (moved.current !== null) list.current?.querySelectorAll("button")[moved.current]?.focus();
    moved.current = null;
  }, [levels.join()]);
  function raise(place: number): void {
    moved.current = Math.min(place + 1, levels.length - 2);
    correct({ raise: place });
  }
  return (
    <fieldset ref={list} class="gt-codes gt-order" aria-label={`The order of ${column.name}`}>
      <span class="gt-muted">From lowest to highest:</span>
      {levels.map((level, place) => (
        <span key={place} class="gt-actions">
          <span class="gt-level">{level}</span>
          {place < levels.length - 1 && (
            <button
              type="button"
              class="gt-icon-button"
              aria-label={`Swap ${level} and ${levels[place + 1]}`}
              title="Swap these two"
              onClick={() => raise(place)}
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

function Kind({ column, onOrdered }: { column: Column; onOrdered(): void }) {
  const { correct } = useCorrect(column);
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
        <option value="">{column.declared ? "work it out" : `${column.readAs} (worked out)`}</option>
        {KINDS.map(([kind, words]) => (
          <option key={kind} value={kind}>
            {words}
          </option>
        ))}
      </select>
    </span>
  );
}

interface RowProps {
  column: Column;
  rows: number;
  group: number | null;
  onGroup(): void;
}

export function ColumnRow({ column, rows, group, onGroup }: RowProps) {
  const { failure } = useScreen();
  const { correct, mark } = useCorrect(column);
  const { name, place, gaps, leftOut, likelyCodes, missing } = column;
  const [open, setOpen] = useState(false);
  const isGroup = place === group;
  const [used, setUsed] = useEager(!(column.excluded || leftOut || isGroup));
  // A link goes once it has done its work, so the focus waits in its row.
  const values = useRef<HTMLButtonElement>(null);
  const once = (act: () => void) => () => {
    values.current?.focus();
    act();
  };
  const failed = failure.value?.column === place && failure.value.text;
  return (
    <tbody data-unused={!used || undefined}>
      <tr>
        <th scope="row">
          <label class="gt-check" title={column.about || undefined}>
            <input
              type="checkbox"
              aria-label={`Use ${name}`}
              checked={used}
              disabled={isGroup || (leftOut !== "" && !column.canKeep)}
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
          {gaps ? (
            <>
              {integer(gaps)} <span class="gt-muted">({shareText(gaps / rows)})</span>
            </>
          ) : (
            <span class="gt-muted">none</span>
          )}
        </td>
        <td class="gt-remarks">
          {isGroup && <p>Rows that share it stay together. No tree asks about it.</p>}
          {leftOut && !isGroup && (
            <p class={column.unclear ? "gt-doubt" : "gt-muted"}>Left out: {leftOut}.</p>
          )}
          {column.repeats > 0 && group === null && (
            <p class="gt-doubt">
              Its {integer(column.repeats)} values repeat. If it names the patient or site,{" "}
              <LinkButton onClick={once(onGroup)}>keep their rows together</LinkButton>.
            </p>
          )}
          {used &&
            column.notes.map(({ text, doubt }) => (
              <p key={text} class={doubt ? "gt-doubt" : "gt-muted"}>
                {text}
              </p>
            ))}
          {used && likelyCodes.length > 0 && (
            <p class="gt-doubt">
              {likelyCodes.join(", ")} {likelyCodes.length > 1 ? "are" : "is"} far from its other values. If
              that is a code for a gap,{" "}
              <LinkButton onClick={once(() => mark(likelyCodes, true))}>
                mark {likelyCodes.join(", ")} as missing
              </LinkButton>
              .
            </p>
          )}
          {missing.length > 0 && <p class="gt-muted">Marked as missing: {missing.join(", ")}.</p>}
          {used && !column.notes.length && !likelyCodes.length && !missing.length && (
            <p class="gt-muted">{column.about}</p>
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
