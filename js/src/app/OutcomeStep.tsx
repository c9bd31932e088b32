/** Step 2: the outcome, and which of its values is the risk. */
import { useId, useState } from "preact/hooks";
import type { OutcomeColumnView, OutcomeCut, OutcomeValue, WizardView } from "../generated/app";
import { counted, integer, shareText } from "../tree/text";
import { SearchBox, Segmented } from "../views/controls";
import { Heading, Histogram, LONG_LIST, Notice, Primary, RemedyNotice, useEager } from "./components";
import { FollowUp } from "./FollowUp";
import { useChoose, useScreen } from "./state";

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

type ValueRole = OutcomeValue["role"];
type Roles = [ValueRole, string][];

const ROLES: Roles = [
  ["rest", "not the risk"],
  ["risk", "also the risk"],
  ["unknown", "leave out"],
];

const STATUS_ROLES: Roles = [["censored", "censored"], ["rest", "a competing event"], ...ROLES.slice(1)];

function Role({ position, value, roles }: { position: number; value: OutcomeValue; roles: Roles }) {
  const choose = useChoose();
  const [role, setRole] = useEager(value.role);
  const pick = (next: ValueRole) => setRole(next, choose({ value: position, role: next }));
  return (
    <select
      aria-label={`What ${value.text} counts as`}
      value={role}
      onChange={(event) => pick(event.currentTarget.value as ValueRole)}
    >
      {roles.map(([each, words]) => (
        <option key={each} value={each}>
          {words}
        </option>
      ))}
    </select>
  );
}

function Values({ values, isStatus }: { values: OutcomeValue[]; isStatus: boolean }) {
  const [choose, group] = [useChoose(), useId()];
  const [risk, setRisk] = useEager(values.findIndex(({ role }) => role === "risk"));
  const most = Math.max(...values.map(({ rows }) => rows));
  return (
    <div class="gt-values" role="radiogroup" aria-label="The risk">
      {values.map((value, position) => (
        <div key={position} data-role={value.role}>
          <label class="gt-option">
            <input
              type="radio"
              name={group}
              aria-label={value.text}
              checked={position === risk}
              onChange={() => setRisk(position, choose({ positive: position }))}
            />
            <span>{value.text}</span>
            <span class="gt-share">
              <i
                class={value.role === "risk" ? "gt-lit-bar" : undefined}
                style={{ width: `${(100 * value.rows) / most}%` }}
              />
            </span>
            <span class="gt-muted">{counted(value.rows, "row")}</span>
          </label>
          {risk >= 0 && (values.length > 2 || isStatus) && (
            <span class="gt-role">
              {position === risk ? (
                "the risk"
              ) : values.length > 2 ? (
                <Role position={position} value={value} roles={isStatus ? STATUS_ROLES : ROLES} />
              ) : (
                "censored"
              )}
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

function Rate({ outcome }: { outcome: OutcomeColumnView }) {
  const { values = [], followUp, positives = 0, rows = 0, missingRows } = outcome;
  const risks = values.filter(({ role }) => role === "risk").map(({ text }) => `“${text}”`);
  const censored = followUp?.censoredRows ?? 0;
  return (
    <p class="gt-rate">
      <strong>{shareText(followUp?.risk ?? positives / rows)}</strong>
      <span>
        {followUp
          ? `is the estimated risk of “${followUp.name}”. Of ${counted(rows + censored, "row")}, ${integer(positives)} had the event by then, and ${integer(censored)} were censored earlier.`
          : `${integer(positives)} of ${counted(rows, "row")} are ${risks.join(" or ") || "on that side"}.`}
        {missingRows > 0 && ` Left out: ${counted(missingRows, "row")} with no outcome.`}
      </span>
    </p>
  );
}

function Risk({ outcome, wizard }: { outcome: OutcomeColumnView; wizard: WizardView }) {
  const { values, measured, problem, notices, ready } = outcome;
  const { name } = wizard.candidates[outcome.column];
  const choose = useChoose();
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
      {values && <Values values={values} isStatus={outcome.followUp !== undefined} />}
      {values && <FollowUp outcome={outcome} candidates={wizard.candidates} />}
      {measured && <Cut measured={measured} />}
      <div role="status" class="gt-stack">
        {ready && <Rate outcome={outcome} />}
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
            <Risk key={outcome.column} outcome={outcome} wizard={wizard} />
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
