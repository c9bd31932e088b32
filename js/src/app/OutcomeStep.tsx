/** Step 2: the outcome, and which of its values is the risk. */
import { useId, useState } from "preact/hooks";
import type {
  OutcomeChange,
  OutcomeColumnView,
  OutcomeCut,
  OutcomeValue,
  WizardView,
} from "../generated/app";
import { counted, integer, shareText } from "../tree/text";
import { Check, SearchBox, Segmented } from "../views/controls";
import { Heading, Histogram, LONG_LIST, Notice, Primary, RemedyNotice, useEager } from "./components";
import { useScreen } from "./state";

function useChoose() {
  const { change } = useScreen();
  return (details: OutcomeChange) => change("Counting the outcome", "outcome", { change: details });
}

function Candidates({ wizard }: { wizard: WizardView }) {
  const [choose, group] = [useChoose(), useId()];
  const [chosen, setChosen] = useEager(wizard.outcome?.column);
  const [search, setSearch] = useState("");
  const all = wizard.candidates.map((each, position) => ({ ...each, position }));
  const found = all.filter(({ name }) => name.toLowerCase().includes(search.trim().toLowerCase()));
  const list = (title: string, few: boolean) => {
    const own = found.filter((each) => each.hasFewValues === few);
    return (
      own.length > 0 && (
        <>
          <p class="gt-hint">{title}</p>
          {own.map(({ name, summary, position }) => (
            <label key={position} class="gt-option">
              <input
                type="radio"
                name={group}
                aria-label={name}
                checked={position === chosen}
                onChange={() => setChosen(position, choose({ column: position }))}
              />
              <span>{name}</span>
              <span class="gt-muted">{summary}</span>
            </label>
          ))}
        </>
      )
    );
  };
  return (
    <div class="gt-panel gt-step">
      <div class="gt-row">
        <Heading>Which column says what happened?</Heading>
        {all.length > LONG_LIST && <SearchBox label="Find a column" value={search} onChange={setSearch} />}
      </div>
      <div class="gt-long" role="radiogroup" aria-label="The outcome">
        {list("With a few values", true)}
        {list("Other columns", false)}
        {!found.length && <p class="gt-hint">No column has that in its name.</p>}
      </div>
    </div>
  );
}

function LeaveOut({ position, text, unknown }: { position: number; text: string; unknown: boolean }) {
  const choose = useChoose();
  const [checked, setChecked] = useEager(unknown);
  return (
    <Check
      checked={checked}
      onChange={(next) => setChecked(next, choose({ unknown: position, isUnknown: next }))}
    >
      leave out<span class="gt-unseen"> {text}</span>
    </Check>
  );
}

function Values({ values }: { values: OutcomeValue[] }) {
  const [choose, group] = [useChoose(), useId()];
  const [risk, setRisk] = useEager(values.findIndex((each) => each.risk));
  const most = Math.max(...values.map(({ rows }) => rows));
  return (
    <div class="gt-values" role="radiogroup" aria-label="The risk">
      {values.map(({ text, rows, unknown }, position) => (
        <div key={position} data-unknown={unknown || undefined}>
          <label class="gt-option">
            <input
              type="radio"
              name={group}
              aria-label={text}
              checked={position === risk}
              onChange={() => setRisk(position, choose({ positive: position }))}
            />
            <span>{text}</span>
            <span class="gt-share">
              <i
                class={position === risk ? "gt-lit-bar" : undefined}
                style={{ width: `${(100 * rows) / most}%` }}
              />
            </span>
            <span class="gt-muted">{counted(rows, "row")}</span>
          </label>
          {values.length > 2 && (
            <span class="gt-leave">
              {position !== risk && <LeaveOut position={position} text={text} unknown={unknown} />}
            </span>
          )}
        </div>
      ))}
    </div>
  );
}

function Cut({ measured: { cut, above, bars } }: { measured: OutcomeCut }) {
  const choose = useChoose();
  const [typed, setTyped] = useState(String(cut ?? ""));
  const [low, high] = bars?.range ?? [0, 0];
  function type({ value, valueAsNumber }: HTMLInputElement): void {
    setTyped(value);
    choose({ cut: Number.isFinite(valueAsNumber) ? valueAsNumber : null });
  }
  return (
    <div class="gt-cut">
      <p>It is a measurement, and trees predict a yes or a no. Give a cut-point, or choose another column.</p>
      {bars && (
        <Histogram
          bars={bars}
          highlighted={(share) => cut !== null && low + share * (high - low) > cut === above}
        />
      )}
      <div class="gt-actions">
        The risk is a value
        <Segmented
          label="Which side is the risk"
          value={above ? "over" : "under"}
          options={[
            ["over", "over"],
            ["under", "at most"],
          ]}
          onChange={(side) => choose({ above: side === "over" })}
        />
        <input
          type="number"
          step="any"
          aria-label="The cut-point"
          value={typed}
          onInput={(event) => type(event.currentTarget)}
        />
      </div>
    </div>
  );
}

function Risk({ outcome, name }: { outcome: OutcomeColumnView; name: string }) {
  const { values, measured, positives = 0, rows = 0, missingRows, problem, notices, ready } = outcome;
  const choose = useChoose();
  const risk = values?.find((each) => each.risk)?.text;
  const rest = values?.filter((each) => !each.risk && !each.unknown).length ?? 0;
  return (
    <>
      <Heading>
        {values || measured ? `Which value of “${name}” is the risk?` : `“${name}” cannot be the outcome`}
      </Heading>
      {outcome.mayBeScore && (
        <div>
          <Segmented
            label="What its numbers are"
            value={measured ? "score" : "codes"}
            options={[
              ["codes", "Codes: choose one"],
              ["score", "A score: give a cut-point"],
            ]}
            onChange={(kind) => choose({ measured: kind === "score" })}
          />
        </div>
      )}
      {values && <Values values={values} />}
      {measured && <Cut measured={measured} />}
      <div role="status" class="gt-stack">
        {ready && (
          <p class="gt-rate">
            <strong>{shareText(positives / rows)}</strong>
            <span>
              {integer(positives)} of {counted(rows, "row")}{" "}
              {risk === undefined ? "are on that side" : `are “${risk}”`}.
              {rest > 1 && " The other values together are the rest."}
              {missingRows > 0 && ` Left out: ${counted(missingRows, "row")} with no outcome.`}
            </span>
          </p>
        )}
        {notices.map((notice) => (
          <RemedyNotice key={notice.text} notice={notice} />
        ))}
      </div>
      {problem && <Notice kind="failed">{problem}</Notice>}
    </>
  );
}

export function OutcomeStep({ wizard }: { wizard: WizardView }) {
  const { change } = useScreen();
  const { outcome, table } = wizard;
  return (
    <>
      <div class="gt-outcome">
        <Candidates wizard={wizard} />
        <div class="gt-panel gt-step">
          {outcome ? (
            <Risk key={outcome.column} outcome={outcome} name={wizard.candidates[outcome.column].name} />
          ) : (
            <p class="gt-muted gt-await">
              The outcome is what the trees predict, such as a death, a readmission or a failed exam. Choose
              its column, and its values are listed here.
            </p>
          )}
        </div>
      </div>
      <div class="gt-row gt-foot">
        <p class="gt-muted">
          {table.name}: {counted(table.rows, "row")}, {counted(table.width, "column")}
        </p>
        <Primary
          disabled={!outcome?.ready}
          onClick={() => change("Reading the columns", "go", { step: "columns" })}
        >
          Next: the columns
        </Primary>
      </div>
    </>
  );
}
