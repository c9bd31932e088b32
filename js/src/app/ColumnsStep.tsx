/** Step 3: every column as it was read, and the solve. */
import { useState } from "preact/hooks";
import type { ColumnView, ScreenView, WizardView } from "../generated/app";
import { counted, integer, shareText } from "../tree/text";
import { LinkButton, SearchBox, Segmented } from "../views/controls";
import { ColumnRow } from "./ColumnRow";
import { Heading, LONG_LIST, Primary, RemedyNotice, useEager } from "./components";
import { Design } from "./Design";
import { useScreen } from "./state";

const DEPTHS = [2, 3, 4, 5];
/** More rows than this are slow to draw, and are found by name instead. */
const AT_ONCE = 100;

export function ColumnsStep({
  wizard,
  state: { solved, solveError },
}: {
  wizard: WizardView;
  state: ScreenView;
}) {
  const { change } = useScreen();
  const [columns, rows] = [wizard.columns ?? [], wizard.outcome?.rows ?? 0];
  const [depth, setDepth] = useEager(wizard.depth);
  const [solving, setSolving] = useEager(false);
  const [search, setSearch] = useState("");
  const [most, setMost] = useState(AT_ONCE);
  // Fixed when it is asked for, so that a column does not vanish as it is corrected.
  const [only, setOnly] = useState<Set<number> | null>(null);

  const isUsed = (column: ColumnView) => !(column.excluded || column.leftOut || column.role);
  const flagged = columns.filter(({ notices }) => notices.some(({ severity }) => severity === "warning"));
  const used = columns.filter(isUsed).length;
  const found = columns.filter(
    ({ name, position }) =>
      name.toLowerCase().includes(search.trim().toLowerCase()) && (!only || only.has(position)),
  );

  return (
    <>
      <div class="gt-panel gt-step gt-fill">
        <div class="gt-row">
          <Heading hint="Untick any that is not known at the time of the decision.">
            The trees may ask about {integer(used)} of {counted(columns.length, "column")}
          </Heading>
          <div class="gt-actions">
            {(flagged.length > 0 || only) && (
              <Segmented
                label="Columns to list"
                value={only ? "flagged" : "all"}
                options={[
                  ["all", "All"],
                  ["flagged", `${integer(flagged.length)} with warnings`],
                ]}
                onChange={(which) =>
                  setOnly(which === "all" ? null : new Set(flagged.map(({ position }) => position)))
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
                {["Column", "Distribution", "Read as", "Missing", "Notes"].map((head) => (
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
              <ColumnRow key={column.position} column={column} rows={rows} />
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
      <Design wizard={wizard} />
      {solveError && <RemedyNotice notice={solveError} />}
      {wizard.limits && (
        <p class="gt-hint">
          {wizard.limits} <LinkButton onClick={() => change("Saving", "reset limits", {})}>Undo</LinkButton>
        </p>
      )}
      <div class="gt-row gt-foot">
        <div class="gt-menus">
          <label>
            Maximum depth
            <select
              value={depth}
              onChange={({ currentTarget: { value } }) =>
                setDepth(Number(value), change("Saving", "depth", { depth: Number(value) }))
              }
            >
              {[...new Set([...DEPTHS, depth])].sort().map((each) => (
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
            : `${wizard.heldOut === null ? "A quarter of the rows" : `${counted(wizard.heldOut.rows, "row")} (${shareText(wizard.heldOut.share)}), in whole groups,`} will be held out to check the trees.`}
          {solved === "stale" && " Solving again keeps stars and notes, but not edits to a tree."}
        </p>
        {solved === "current" ? (
          <Primary onClick={() => change("Opening", "go", { step: "trees" })}>Back to the trees</Primary>
        ) : (
          <Primary
            disabled={used === 0 || solving || wizard.designProblem !== ""}
            onClick={() => setSolving(true, change("Choosing the conditions", "solve", {}))}
          >
            Find the trees
          </Primary>
        )}
      </div>
    </>
  );
}
