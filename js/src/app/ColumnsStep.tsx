/** Step 3: every column as it was read, and the solve. */
import { useState } from "preact/hooks";
import { counted, integer, shareText } from "../tree/text";
import { LinkButton, SearchBox, Segmented } from "../views/controls";
import { ColumnRow } from "./ColumnRow";
import { Heading, LONG_LIST, Primary, useEager } from "./parts";
import { useScreen } from "./state";
import type { Column, Draft, State } from "./types";

const DEPTHS = [2, 3, 4, 5];
/** More rows than this are slow to draw, and are found by name instead. */
const AT_ONCE = 100;

export function ColumnsStep({ draft, solved }: { draft: Draft; solved: State["solved"] }) {
  const { change } = useScreen();
  const [columns, rows] = [draft.columns ?? [], draft.outcome?.rows ?? 0];
  const [group, setGroup] = useEager(draft.group);
  const [depth, setDepth] = useEager(draft.depth);
  const [solving, setSolving] = useEager(false);
  const [search, setSearch] = useState("");
  const [most, setMost] = useState(AT_ONCE);
  // Fixed when it is asked for, so that a column does not vanish as it is put right.
  const [only, setOnly] = useState<Set<number> | null>(null);

  const isUsed = (column: Column) => !(column.excluded || column.leftOut || column.place === draft.group);
  const doubtful = columns.filter(
    (each) =>
      (isUsed(each) && (each.likelyCodes.length || each.notes.some(({ doubt }) => doubt))) ||
      each.unclear ||
      (each.repeats && draft.group === null),
  );
  const used = columns.filter(isUsed).length;
  const found = columns.filter(
    ({ name, place }) =>
      name.toLowerCase().includes(search.trim().toLowerCase()) && (!only || only.has(place)),
  );
  const chooseGroup = (column: number | null) =>
    setGroup(column, change("Holding rows out", "group", { column }));

  return (
    <>
      <div class="gt-panel gt-step">
        <div class="gt-row">
          <Heading hint="Untick any that is not known at the time of the decision.">
            The trees may ask about {integer(used)} of {counted(columns.length, "column")}
          </Heading>
          <div class="gt-actions">
            {(doubtful.length > 0 || only) && (
              <Segmented
                label="Columns to list"
                value={only ? "doubtful" : "all"}
                options={[
                  ["all", "All"],
                  ["doubtful", `${integer(doubtful.length)} to look at`],
                ]}
                onChange={(which) =>
                  setOnly(which === "all" ? null : new Set(doubtful.map(({ place }) => place)))
                }
              />
            )}
            {columns.length > LONG_LIST && (
              <SearchBox label="Find a column" value={search} onChange={setSearch} />
            )}
          </div>
        </div>
        <div class="gt-long">
          <table class="gt-columns">
            <colgroup>
              {Array.from({ length: 6 }, (_, i) => (
                <col key={i} />
              ))}
            </colgroup>
            <thead>
              <tr>
                {["Column", "Spread", "Read as", "Gaps", "Notes"].map((head) => (
                  <th key={head} scope="col">
                    {head}
                  </th>
                ))}
                <th scope="col">
                  <span class="gt-unseen">Missing values and order</span>
                </th>
              </tr>
            </thead>
            {found.slice(0, most).map((column) => (
              <ColumnRow
                key={column.place}
                column={column}
                rows={rows}
                group={draft.group}
                onGroup={() => chooseGroup(column.place)}
              />
            ))}
          </table>
          {!found.length && <p class="gt-hint">No such column.</p>}
          {found.length > most && (
            <LinkButton onClick={() => setMost(most + AT_ONCE)}>
              Show more of the other {integer(found.length - most)}
            </LinkButton>
          )}
        </div>
      </div>
      <div class="gt-row gt-foot">
        <div class="gt-menus">
          <label>
            Patient or site
            <select
              value={group ?? -1}
              onChange={({ currentTarget: { value } }) => chooseGroup(value === "-1" ? null : Number(value))}
            >
              <option value={-1}>none: each row is its own</option>
              {columns.map(({ place, name }) => (
                <option key={place} value={place}>
                  {name}
                </option>
              ))}
            </select>
          </label>
          <label>
            Most questions
            <select
              value={depth}
              onChange={({ currentTarget: { value } }) =>
                setDepth(Number(value), change("Saving", "depth", { depth: Number(value) }))
              }
            >
              {DEPTHS.map((each) => (
                <option key={each} value={each}>
                  {each}
                </option>
              ))}
            </select>
          </label>
        </div>
        <p class="gt-hint" role="status">
          {used === 0
            ? "Tick at least one column."
            : `${draft.held === null ? "A quarter of the rows" : `${counted(draft.held, "row")} (${shareText(draft.held / rows)}), in whole groups,`} will be held out to check the trees.`}
          {solved === "stale" && " Solving again keeps stars and notes, but not edits to a tree."}
        </p>
        {solved === "current" ? (
          <Primary onClick={() => change("Opening", "go", { step: "trees" })}>Back to the trees</Primary>
        ) : (
          <Primary
            disabled={used === 0 || solving}
            onClick={() => setSolving(true, change("Choosing the questions", "solve"))}
          >
            Find the trees
          </Primary>
        )}
      </div>
    </>
  );
}
