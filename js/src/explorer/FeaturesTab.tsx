import type { ComponentChildren } from "preact";
import { useMemo, useState } from "preact/hooks";
import type { ColumnData } from "../generated/explorer";
import { type Filters, LIMITED } from "../set/filters";
import { formatMetric, type MetricName, wordsFor } from "../set/metrics";
import { fairScope, isTruncated, wholeWords } from "../set/scope";
import { columnUse } from "../set/summaries";
import { shareText } from "../tree/text";
import { Choice, LinkButton, Segmented } from "../views/controls";
import { Awaited } from "./Awaited";
import { useStore } from "./store";
import { UnusedColumns } from "./UnusedColumns";

const ORDINALS = ["1st", "2nd", "3rd"];
const ordinal = (depth: number) => ORDINALS[depth] ?? `${depth + 1}th`;

/** One menu for a count: any, exactly n, at most n or at least n. */
function Limit({ name }: { name: (typeof LIMITED)[number] }) {
  const { metrics, filters, setFilters } = useStore();
  const values = useMemo(
    () => [...new Set(metrics.value(name))].sort((a, b) => a - b),
    [metrics.value, name],
  );
  const wording = ([least, most]: number[]) =>
    least === most ? `exactly ${most}` : least ? `at least ${least}` : `at most ${most}`;
  const inner = values.slice(1, -1);
  const ranges = [
    ...inner.map((n) => [0, n]),
    ...values.map((n) => [n, n]),
    ...inner.map((n) => [n, Number.MAX_SAFE_INTEGER]),
  ];
  const chosen = filters.value[name];
  const options = new Map(
    [...ranges, ...(chosen ? [chosen] : [])].map((range) => [range.join(), wording(range)]),
  );
  return (
    <span>
      <span class="gt-muted">{name} </span>
      <Choice
        label={`Filter by ${name}`}
        value={chosen?.join() ?? ""}
        options={[["", "any"], ...options]}
        onChange={(range) => setFilters({ [name]: range ? range.split(",").map(Number) : undefined })}
      />
    </span>
  );
}

const DIRECTIONS = [
  [0, "either way"],
  [1, "↑ raises risk"],
  [-1, "↓ lowers risk"],
] as const;

/** A setting by column, with one entry changed. Zero takes it out, and none left is null. */
function withEntry(entries: Record<string, number> | null, column: string, value: number) {
  const kept = [...new Map(Object.entries(entries ?? {})).set(column, value)].filter(([, each]) => each);
  return kept.length ? Object.fromEntries(kept) : null;
}

const entryOf = (entries: Record<string, number> | null, column: string) =>
  entries && Object.hasOwn(entries, column) ? entries[column] : 0;

function Direction({ column }: { column: string }) {
  const { set, live } = useStore();
  const { directions } = live?.settings.value ?? set.value.settings;
  const value = entryOf(directions, column);
  if (!set.value.conditions.some((condition) => condition.column === column && condition.sense)) return null;
  if (!live) return <>{value ? DIRECTIONS.find(([sign]) => sign === value)?.[1] : ""}</>;
  return (
    <span class={value ? undefined : "gt-unset"}>
      <Choice<number>
        label={`What a higher ${column} does`}
        value={value}
        options={[...DIRECTIONS]}
        onChange={(next) => live.solve({ directions: withEntry(directions, column, next) })}
      />
    </span>
  );
}

function Cost({ column }: { column: string }) {
  const { set, rescorer, live, view, setView } = useStore();
  const { column_costs: costs } = rescorer?.settings.value ?? set.value.settings;
  const value = entryOf(costs, column);
  // A draft, so that the solve for one column does not wipe what is being typed for the next.
  const [draft, setDraft] = useState<string | null>(null);
  if (!rescorer || (!live && set.value.chosen)) return <>{value || ""}</>;
  function onChange(event: Event): void {
    const cost = (event.currentTarget as HTMLInputElement).valueAsNumber || 0;
    if (!costs && cost && view.value.x === "beta_pos") setView({ x: "cost_pos" });
    rescorer?.solve({ column_costs: withEntry(costs, column, cost) });
    setDraft(null);
  }
  return (
    <input
      type="number"
      min={0}
      step="any"
      aria-label={`Cost of ${column}`}
      placeholder="0"
      value={draft ?? (value || "")}
      onInput={(event) => setDraft(event.currentTarget.value)}
      onChange={onChange}
    />
  );
}

/** What the filters cost: the best tree that passes them, against the best of all. */
function FilterCost() {
  const { set, metrics, rows, eligible, filters } = useStore();
  const objectives = metrics.value("objective");
  let best = eligible.value?.[set.value.best] ? set.value.best : -1;
  eligible.value?.forEach((passes, tree) => {
    if (passes && (best < 0 || objectives[tree] < objectives[best])) best = tree;
  });
  if (best < 0) return null;
  const { require = [], forbid = [], ...limits } = filters.value;
  const label = [
    require.length && `with ${require.join(", ")}`,
    forbid.length && `without ${forbid.join(", ")}`,
    Object.keys(limits).length && "within these limits",
  ].filter(Boolean);
  const change = (name: MetricName) =>
    `${wordsFor(set.value, name, rows.value)} ${[set.value.best, best]
      .map((tree) => formatMetric(set.value, name, metrics.value(name, rows.value)[tree]))
      .join(" → ")}`;
  return (
    <p class="gt-notice" data-notice="filter-cost">
      The best tree {isTruncated(set.value) && best >= set.value.listed && "shown "}
      <b>{label.join(", ")}:</b> {change("auroc")}
      {!set.value.ranks && `, ${change("loss")}`}, {change("objective")}.
    </p>
  );
}

type Detail = "dropping" | "depth" | "meaning" | "steering";

const DETAILS: [Detail, string][] = [
  ["dropping", "Cost of dropping"],
  ["depth", "Where asked"],
  ["meaning", "Meaning"],
  ["steering", "Steer"],
];

function Bar({ text, length }: { text: string; length: number }) {
  return (
    <>
      <span>{text}</span>
      <i style={{ width: `calc((100% - var(--gt-label)) * ${length})` }} />
    </>
  );
}

/** Its share of the whole set, which reads 100% only if it is needed. */
function WholeShare({ found }: { found?: ColumnData }) {
  const share = found && (found.needed ? 1 : Math.min(found.share, 0.999));
  return (
    <td class="gt-use" data-share="whole">
      {share !== undefined && <Bar text={shareText(share)} length={share} />}
    </td>
  );
}

function Dropping({ found, dearest }: { found?: ColumnData; dearest: number }) {
  return (
    <>
      <td class="gt-use gt-drop" data-drop>
        {found && <Bar text={found.dropText} length={(found.dropCost ?? 0) / (dearest || 1)} />}
      </td>
      <td class="gt-instead">{found?.substitutes.join(", ")}</td>
    </>
  );
}

function Depths({ shares }: { shares: number[] }) {
  return (
    <>
      {shares.map((share, i) => (
        <td
          key={ordinal(i)}
          class="gt-heat"
          style={{ "--gt-share": `${Math.round(Math.sqrt(share) * 34)}%` }}
        >
          {share > 0 && shareText(share)}
        </td>
      ))}
    </>
  );
}

interface RowProps {
  column: string;
  about?: string;
  needed: boolean;
  steering: boolean;
  /** The cells of its figures. */
  children: ComponentChildren;
}

function ColumnRow({ column, about, needed, steering, children }: RowProps) {
  const { filters, setFilters } = useStore();
  const toggle = (kind: "require" | "forbid", text: string) => {
    const on = filters.value[kind]?.includes(column) ?? false;
    const without = (key: typeof kind) => (filters.value[key] ?? []).filter((other) => other !== column);
    const cleared = { require: without("require"), forbid: without("forbid") };
    return (
      <button
        type="button"
        aria-label={`${text} ${column}`}
        aria-pressed={on}
        onClick={() => setFilters(on ? cleared : { ...cleared, [kind]: [...cleared[kind], column] })}
      >
        {text}
      </button>
    );
  };
  return (
    <tr data-column={column} data-needed={needed || undefined}>
      <th scope="row" title={about}>
        <span data-name>{column}</span> {needed && <span class="gt-chip">needed</span>}
      </th>
      {children}
      {steering && (
        <td class="gt-steer">
          <Direction column={column} />
        </td>
      )}
      {steering && (
        <td class="gt-steer">
          <Cost column={column} />
        </td>
      )}
      <td class="gt-rules">
        {toggle("require", "Require")}
        {toggle("forbid", "Forbid")}
      </td>
    </tr>
  );
}

function Forbidden() {
  const { set, filters, live, setFilters } = useStore();
  const gone = set.value.settings.forbid;
  const hidden = filters.value.forbid ?? [];
  function solveWithout() {
    setFilters({ forbid: [] });
    live?.solve({ forbid: [...gone, ...hidden] });
  }
  return (
    <>
      {live && hidden.length > 0 && (
        <p class="gt-notice">
          Forbidding only hides trees. A new solve finds the best ones that do without.{" "}
          <LinkButton onClick={solveWithout}>Solve again without {hidden.join(", ")}</LinkButton>
        </p>
      )}
      {gone.length > 0 && (
        <p class="gt-notice">
          Solved without {gone.join(", ")}.{" "}
          {live && <LinkButton onClick={() => live.solve({ forbid: [] })}>Allow again</LinkButton>}
        </p>
      )}
    </>
  );
}

export function FeaturesTab() {
  const { set, metrics, inPlay, filters, selected, answers, kernel, live, setFilters } = useStore();
  const [detail, setDetail] = useState<Detail>("dropping");
  const descriptions = new Map(set.value.descriptions);
  const listed = useMemo(
    () => columnUse(set.value, set.value.roots.keys()).map(({ column }) => column),
    [set.value],
  );
  const scope = fairScope(set.value, inPlay.value, Boolean(selected.value));
  const here = useMemo(() => columnUse(set.value, scope.trees), [set.value, scope.trees]);
  const whole = new Map((answers.value.columns ?? []).map((found) => [found.column, found]));
  const asked = [...whole.values()]
    .filter(({ share }) => share)
    .sort((a, b) => b.share - a.share || (b.dropCost ?? 0) - (a.dropCost ?? 0));
  const dearest = Math.max(0, ...asked.map(({ dropCost }) => dropCost ?? 0));
  const needed = asked.filter((found) => found.needed).map(({ column }) => column);
  const tree = set.value.chosen ? "chosen tree" : "tree";
  const wholeSet = wholeWords(set.value);
  const depth = useMemo(() => metrics.value("depth").reduce((a, b) => Math.max(a, b), 0), [metrics.value]);
  // Rows keep the whole set's order, so that none moves from under the pointer.
  const { require = [], forbid = [] } = filters.value;
  const steered = Object.keys({ ...set.value.settings.directions, ...set.value.settings.column_costs });
  const offers = {
    dropping: true,
    depth: true,
    meaning: descriptions.size > 0,
    steering: kernel !== null || steered.length > 0,
  };
  const steering = detail === "steering";
  const columns = new Set([
    ...asked.map(({ column }) => column),
    ...listed,
    ...require,
    ...forbid,
    ...steered,
  ]);
  const hasOrder = set.value.conditions.some(({ column, sense }) => sense && columns.has(column));
  const total = scope.trees.length || 1;
  return (
    <div>
      <div class="gt-row gt-options">
        <span class="gt-muted">Keep trees with</span>
        {LIMITED.map((name) => (
          <Limit key={name} name={name} />
        ))}
        {set.value.test && (
          <span>
            <span class="gt-muted">on test rows </span>
            <Choice<NonNullable<Filters["test"]> | "">
              label="Filter by test rows"
              value={filters.value.test ?? ""}
              options={[
                ["", "anything"],
                ["no reversal", "no real reversal"],
                ["falls", "every path falling"],
              ]}
              onChange={(test) => setFilters({ test: test || undefined })}
            />
          </span>
        )}
        <span class="gt-push">
          <Segmented
            label="What to show of each column"
            value={detail}
            options={DETAILS.filter(([name]) => offers[name])}
            onChange={setDetail}
          />
        </span>
      </div>
      <FilterCost />
      <Forbidden />
      {whole.size > 0 && (
        <p class="gt-needs" data-needs>
          <b>
            {needed.length ? `Every ${tree} needs ${needed.join(", ")}.` : `No column is in every ${tree}.`}
          </b>{" "}
          <span class="gt-hint">
            {detail === "depth" && `Where a column is first asked about is over ${scope.words}.`}
            {detail === "dropping" &&
              `The cost of dropping a column is the rise in the best tree’s penalized ${set.value.lossName}.`}
          </span>
        </p>
      )}
      <Awaited topic="columns" what={`which columns ${wholeSet} use`} />
      <div class="gt-scroll">
        <table class="gt-features">
          <thead>
            <tr>
              <th scope="col">column</th>
              <th scope="col">share of {wholeSet}</th>
              {selected.value && <th scope="col">of {scope.words}</th>}
              {detail === "dropping" && <th scope="col">cost of dropping</th>}
              {detail === "dropping" &&
                (asked.some(({ substitutes }) => substitutes.length) ? (
                  <th scope="col">asked instead</th>
                ) : (
                  <td />
                ))}
              {detail === "meaning" && <th scope="col">meaning</th>}
              {detail === "depth" &&
                Array.from({ length: depth }, (_, i) => ordinal(i)).map((text, i) => (
                  <th
                    key={text}
                    scope="col"
                    class="gt-heat"
                    title={`Trees that first ask about it in their ${text} question`}
                  >
                    {i ? text : "asked 1st"}
                  </th>
                ))}
              {steering && (hasOrder ? <th scope="col">a higher value</th> : <td />)}
              {steering && (
                <th scope="col" title="To get its value, in minutes or money">
                  cost to ask
                </th>
              )}
              <td />
            </tr>
          </thead>
          <tbody>
            {[...columns].map((column) => {
              const [found, use] = [whole.get(column), here.find((each) => each.column === column)];
              const share = (use?.trees ?? 0) / total;
              return (
                <ColumnRow
                  key={column}
                  column={column}
                  about={descriptions.get(column)}
                  needed={found?.needed ?? false}
                  steering={steering}
                >
                  <WholeShare found={found} />
                  {selected.value && (
                    <td class="gt-use" data-share="selected">
                      <Bar text={shareText(share)} length={share} />
                    </td>
                  )}
                  {detail === "dropping" && <Dropping found={found} dearest={dearest} />}
                  {detail === "depth" && (
                    <Depths
                      shares={Array.from({ length: depth }, (_, i) => (use?.byDepth[i] ?? 0) / total)}
                    />
                  )}
                  {detail === "meaning" && <td class="gt-meaning">{descriptions.get(column)}</td>}
                </ColumnRow>
              );
            })}
          </tbody>
        </table>
      </div>
      {live && <UnusedColumns live={live} used={new Set(listed)} />}
    </div>
  );
}
