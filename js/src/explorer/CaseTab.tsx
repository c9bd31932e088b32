import { useMemo, useRef, useState } from "preact/hooks";
import type { Kernel } from "../host/kernel";
import { land } from "../set/cases";
import { treeAt } from "../set/forest";
import type { Condition } from "../set/payload";
import { columnUse } from "../set/summaries";
import { orient } from "../tree/orient";
import { pathTo } from "../tree/paths";
import { counted, integer, riskText, shareText } from "../tree/text";
import { LinkButton } from "../views/controls";
import { OWN_KEYS } from "../views/hooks";
import { RiskStrip } from "../views/RiskStrip";
import { useStore } from "./store";

/** No category is blank, so this matches none of them, and yet is not missing. */
const ANOTHER = " ";

interface PickedRow {
  values: [string, string][];
  label: string;
  positive: boolean;
}

function choicesFor(conditions: Condition[], value: string): [string, string][] {
  if (conditions[0].reads === "flag") {
    return [
      ["1", "yes"],
      ["0", "no"],
    ];
  }
  const named = conditions.flatMap(({ kind, value, other }) => (kind === "is" ? [value, other] : []));
  const categories = new Set([...named, value.trim()].filter(Boolean).map(String));
  const open = conditions.every(({ other }) => other === null);
  return [
    ...[...categories].map((name): [string, string] => [name, name]),
    ...(open ? [[ANOTHER, "something else"] as [string, string]] : []),
  ];
}

function Field({ column, onEdit }: { column: string; onEdit(): void }) {
  const { set, caseValues } = useStore();
  const conditions = set.value.conditions.filter((condition) => condition.column === column);
  const { reads } = conditions[0];
  const value = caseValues.value.get(column) ?? "";
  const control = {
    value,
    "aria-label": column,
    onInput(event: Event) {
      caseValues.value = new Map(caseValues.value).set(
        column,
        (event.currentTarget as HTMLInputElement).value,
      );
      onEdit();
    },
    ...OWN_KEYS,
  };
  return (
    <div class="gt-field">
      <span aria-hidden="true">{column}</span>
      {reads === "number" && <input type="number" step="any" placeholder="missing" {...control} />}
      {reads === "date" && <input type="date" {...control} />}
      {(reads === "flag" || reads === "category") && (
        <select {...control}>
          <option value="">missing</option>
          {choicesFor(conditions, value).map(([option, text]) => (
            <option key={option} value={option}>
              {text}
            </option>
          ))}
        </select>
      )}
    </div>
  );
}

function RowPicker({ kernel, onPick }: { kernel: Kernel; onPick(about: string): void }) {
  const { set, rows, caseValues } = useStore();
  const source = set.value.hasRows ? rows.value : "test";
  const total = ((source === "test" && set.value.test) || set.value.train).rows[0];
  const [typed, setTyped] = useState("");
  const latest = useRef("");

  async function pick(text: string) {
    setTyped(text);
    latest.current = text;
    if (!text) return;
    try {
      const row = await kernel.ask<PickedRow>("row", { table: source, position: Number(text) - 1 });
      if (latest.current !== text) return;
      caseValues.value = new Map(row.values);
      onPick(
        `Index ${row.label}; true outcome: ${set.value.outcome[row.positive ? "positive" : "negative"]}.`,
      );
    } catch (failure) {
      if (latest.current === text) onPick((failure as Error).message);
    }
  }

  return (
    <>
      <label>
        <span class="gt-muted">
          Type values below, or take {source === "test" ? "test" : "training"} row{" "}
        </span>
        <input
          type="number"
          class="gt-row-number"
          min={1}
          max={total}
          placeholder={`1–${total}`}
          value={typed}
          onInput={(event) => pick(event.currentTarget.value)}
          {...OWN_KEYS}
        />
      </label>
      <LinkButton onClick={() => pick(String(1 + Math.floor(Math.random() * total)))}>Random row</LinkButton>
    </>
  );
}

function Risks({ answers }: { answers: boolean[] }) {
  const { set, current, inPlay, selected } = useStore();
  const own = land(set.value, current.value, answers);
  const [risks, flagged] = useMemo(() => {
    let positive = 0;
    const all = Float64Array.from(inPlay.value, (tree) => {
      const landing = land(set.value, tree, answers);
      positive += Number(landing.positive);
      return landing.risk;
    });
    return [all.sort(), positive];
  }, [set.value, inPlay.value, answers]);
  const { positive, negative } = set.value.outcome;
  const { conditions } = pathTo(orient(treeAt(set.value, current.value)), own.route);
  return (
    <div>
      <p role="status">
        This tree gives a risk of <strong data-case="risk">{riskText(own.risk)}</strong> and predicts{" "}
        {own.positive ? positive : negative}.{" "}
        {risks.length > 1 && (
          <>
            The {counted(risks.length, selected.value ? "selected tree" : "tree")} give{" "}
            <strong data-case="range">
              {riskText(risks[0])} to {riskText(risks[risks.length - 1])}
            </strong>
            , and <span data-case="positive">{integer(flagged)}</span> of them (
            {shareText(flagged / risks.length)}) predict {positive}.
          </>
        )}
      </p>
      <RiskStrip risks={risks} own={own.risk} />
      {conditions.length > 0 && <p class="gt-hint">Its path in this tree: {conditions.join(" → ")}</p>}
    </div>
  );
}

export function CaseTab() {
  const { set, current, kernel, caseValues, caseAnswers } = useStore();
  const [about, setAbout] = useState("");
  const [all, setAll] = useState(false);
  const used = useMemo(
    () => columnUse(set.value, set.value.roots.keys()).map(({ column }) => column),
    [set.value],
  );
  const asked = columnUse(set.value, [current.value])
    .sort((a, b) => a.byDepth.indexOf(1) - b.byDepth.indexOf(1))
    .map(({ column }) => column);
  const others = used.filter((column) => !asked.includes(column));
  const blank = others.filter((column) => !caseValues.value.get(column)).length;
  return (
    <div>
      <div class="gt-row gt-options">
        {kernel && (set.value.hasRows || set.value.test) ? (
          <RowPicker kernel={kernel} onPick={setAbout} />
        ) : (
          <span class="gt-muted">Type one case’s values.</span>
        )}
        <span role="status">{about}</span>
        {caseValues.value.size > 0 && (
          <LinkButton
            onClick={() => {
              caseValues.value = new Map();
              setAbout("");
            }}
          >
            Reset
          </LinkButton>
        )}
      </div>
      <div class="gt-sides">
        <div>
          <div class="gt-fields">
            {[...asked, ...(all ? others : [])].map((column) => (
              <Field key={column} column={column} onEdit={() => setAbout("")} />
            ))}
          </div>
          {others.length > 0 && (
            <p class="gt-hint">
              <LinkButton onClick={() => setAll(!all)}>
                {all ? "Hide" : "Show"} {counted(others.length, "column")} that only other trees use
              </LinkButton>
              {blank > 0 && caseValues.value.size > 0 && ` (${blank} blank, and so missing)`}
            </p>
          )}
        </div>
        {caseAnswers.value ? (
          <Risks answers={caseAnswers.value} />
        ) : (
          <p class="gt-muted">
            The case’s path will light up in the tree, and its risk under every selected tree will show here.
            A blank counts as missing.
          </p>
        )}
      </div>
    </div>
  );
}
