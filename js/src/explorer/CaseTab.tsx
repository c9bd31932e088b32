import { useMemo, useRef, useState } from "preact/hooks";
import { type Answers, isMissing, type Reach, reach } from "../set/cases";
import { countsOf, wholeSample } from "../set/forest";
import type { Condition } from "../set/payload";
import { fairScope } from "../set/scope";
import { columnUse } from "../set/summaries";
import { nodeAt } from "../tree/marking";
import { orient } from "../tree/orient";
import { pathTo } from "../tree/paths";
import { counted, integer, qualifiedRisk, riskText, shareText } from "../tree/text";
import type { Rows, Split, Tree } from "../tree/types";
import { LinkButton } from "../views/controls";
import { RiskStrip } from "../views/RiskStrip";
import { Field } from "./CaseFields";
import { Contested } from "./Contested";
import { useStore } from "./store";

/** Taking a row from Python into the fields. */
function useRowPicking(onPick: (about: string) => void) {
  const { set, rows, kernel, caseValues } = useStore();
  const source: Rows = set.value.hasRows ? rows.value : "test";
  const [typed, setTyped] = useState("");
  const latest = useRef("");

  async function pick(text: string) {
    setTyped(text);
    latest.current = text;
    if (!text || !kernel) return;
    try {
      const row = await kernel.ask("row", { table: source, position: Number(text) - 1 });
      if (latest.current !== text) return;
      caseValues.value = new Map(row.values);
      onPick(
        `Index ${row.label}; true outcome: ${set.value.outcome[row.positive ? "positive" : "negative"]}.`,
      );
    } catch (failure) {
      if (latest.current === text) onPick((failure as Error).message);
    }
  }

  return { source, typed, pick };
}

function RowPicker({ source, typed, pick }: ReturnType<typeof useRowPicking>) {
  const total = wholeSample(countsOf(useStore().set.value, source)).rows;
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
        />
      </label>
      <LinkButton onClick={() => pick(String(1 + Math.floor(Math.random() * total)))}>Random row</LinkButton>
    </>
  );
}

const span = (low: number, high: number) => [...new Set([low, high].map(riskText))].join(" to ");

/** What the current tree says, which is a range until the case has answered its way to a leaf. */
function Own({ found }: { found: Reach }) {
  const { set, tree, rows, caseValues } = useStore();
  const { leaves, path, next } = found;
  const risks = leaves.map(({ risk }) => risk);
  const flagged = leaves.filter(({ positive }) => positive).length;
  const nodeOn = (length: number) => nodeAt(tree.value as Tree, path.slice(0, length));
  const answers = pathTo(orient(tree.value as Tree), path).conditions.slice(0, path.length);
  const guessed = [...path].flatMap((_, depth) => {
    const asked = (nodeOn(depth) as Split).question as Condition;
    const missing = isMissing(asked, caseValues.value.get(asked.column) as string);
    return missing && asked.kind !== "missing" && asked.missing === null ? [asked.column] : [];
  });
  const { test } = nodeOn(path.length);
  const risk = <strong data-case="risk">{span(Math.min(...risks), Math.max(...risks))}</strong>;
  return (
    <>
      {next < 0 ? (
        <p>
          This tree gives a {set.value.train.sizes?.weighted && "weighted "}risk of {risk}, and{" "}
          {flagged ? "flags" : "does not flag"} the case.
          {rows.value === "test" &&
            ` That is its leaf’s training risk. ${test?.rows ? `On test rows, as drawn, the leaf has ${qualifiedRisk(test)}.` : "No test row reaches the leaf."}`}
        </p>
      ) : (
        <p>
          <span data-case="possible">{leaves.length}</span> leaves are still possible, with{" "}
          {rows.value === "test" && "training "}risks of {risk}
          {flagged === leaves.length ? ", all flagged" : flagged ? "" : ", none flagged"}. Ask next:{" "}
          <strong data-case="next">{set.value.conditions[next].column}</strong>.
        </p>
      )}
      {guessed.length > 0 && (
        <p class="gt-bad" data-case="guess">
          Training had no missing value in {[...new Set(guessed)].join(" or ")}, so the branch taken there is
          a guess.
        </p>
      )}
      {answers.length > 0 && (
        <p class="gt-hint">
          Its answers{next >= 0 && " so far"}: {answers.join(" → ")}
        </p>
      )}
    </>
  );
}

function Others({ answers, own }: { answers: Answers; own: number | null }) {
  const { set, inPlay, selected } = useStore();
  const { trees, words } = fairScope(set.value, inPlay.value, Boolean(selected.value));
  const { risks, low, high, flagged } = useMemo(() => {
    const all = { risks: [] as number[], low: 1, high: 0, flagged: 0 };
    for (const tree of trees) {
      const { leaves, next } = reach(set.value, tree, answers);
      for (const { risk } of leaves)
        [all.low, all.high] = [Math.min(all.low, risk), Math.max(all.high, risk)];
      if (next >= 0) continue;
      all.risks.push(leaves[0].risk);
      all.flagged += Number(leaves[0].positive);
    }
    return all;
  }, [set.value, trees, answers]);
  const total = trees.length;
  if (total < 2) return null;
  return (
    <>
      <p>
        Over {words}, the risk {risks.length < total ? "can be" : "is"}{" "}
        <strong data-case="range">{span(low, high)}</strong>.{" "}
        {risks.length < total &&
          `${risks.length ? integer(total - risks.length) : "All"} need more answers. `}
        {risks.length > 0 && (
          <>
            Of {risks.length < total ? "the rest" : "them"},{" "}
            <span data-case="positive">{integer(flagged)}</span> ({shareText(flagged / risks.length)}) flag
            the case.
          </>
        )}
      </p>
      {risks.length > 0 && <RiskStrip risks={risks} own={own} />}
    </>
  );
}

export function CaseTab() {
  const { set, current, kernel, caseValues, caseAnswers } = useStore();
  const [about, setAbout] = useState("");
  const picking = useRowPicking(setAbout);
  const [all, setAll] = useState(false);
  const used = useMemo(
    () => columnUse(set.value, set.value.roots.keys()).map(({ column }) => column),
    [set.value],
  );
  const asked = columnUse(set.value, [current.value])
    .sort((a, b) => a.byDepth.indexOf(1) - b.byDepth.indexOf(1))
    .map(({ column }) => column);
  const others = used.filter((column) => !asked.includes(column));
  const blank = others.filter((column) => !caseValues.value.has(column)).length;
  const found = caseAnswers.value && reach(set.value, current.value, caseAnswers.value);
  const next = found ? set.value.conditions[found.next]?.column : asked[0];
  return (
    <div>
      {set.value.size > 1 && (
        <Contested
          rows={picking.source}
          opened={about ? Number(picking.typed) - 1 : null}
          onOpen={(position) => picking.pick(String(position + 1))}
        />
      )}
      <div class="gt-row gt-options">
        {kernel && (set.value.hasRows || set.value.test) ? (
          <RowPicker {...picking} />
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
              <Field key={column} column={column} next={column === next} onEdit={() => setAbout("")} />
            ))}
          </div>
          {others.length > 0 && (
            <p class="gt-hint">
              <LinkButton onClick={() => setAll(!all)}>
                {all ? "Hide" : "Show"} {counted(others.length, "column")} that only other trees use
              </LinkButton>
              {blank > 0 && caseValues.value.size > 0 && ` (${blank} blank)`}
            </p>
          )}
        </div>
        {found && caseAnswers.value ? (
          <div class="gt-case" role="status">
            <Own found={found} />
            <Others answers={caseAnswers.value} own={found.next < 0 ? found.leaves[0].risk : null} />
          </div>
        ) : (
          <p class="gt-muted">
            The case’s path will light up in the tree, and its risk under the other trees will show here. A
            blank is left open: choose “not recorded” or n/a for a value that is missing.
          </p>
        )}
      </div>
    </div>
  );
}
