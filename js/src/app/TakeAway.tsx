/** Step 4, above the explorer: the report, a second file's risks and the Python, for the current tree. */
import { useEffect, useState } from "preact/hooks";
import type { Matches, ScoresPiece, ScoresSummary, ScreenView, TablePreview } from "../generated/app";
import { counted, integer } from "../tree/text";
import { download, downloadExported } from "../views/files";
import { ColumnMenu, Disclosure, FileButton, Notice, Primary } from "./components";
import { ReadOptions } from "./ReadOptions";
import { useScreen } from "./state";

export type Drawer = "score" | "python";

export function TakeAway({ open, onOpen }: { open: Drawer | null; onOpen(drawer: Drawer | null): void }) {
  const { job, inTurn } = useScreen();
  const toggle = (drawer: Drawer, text: string) => (
    <button
      type="button"
      class="gt-button"
      aria-expanded={open === drawer}
      onClick={() => onOpen(open === drawer ? null : drawer)}
    >
      {text}
    </button>
  );
  const save = (kind: "report" | "project") => () =>
    inTurn(`Writing the ${kind}`, async (task) => {
      const file = await job(kind, {}, task);
      if (file) downloadExported(file);
    });
  return (
    <div class="gt-actions">
      {toggle("python", "Show the Python")}
      {toggle("score", "Score another file")}
      <button type="button" class="gt-button" onClick={save("project")}>
        Save the project
      </button>
      <Primary onClick={save("report")}>Download the report</Primary>
    </div>
  );
}

export function PythonDrawer() {
  const { kernel, treeRevision } = useScreen();
  const [code, setCode] = useState("");
  const [copied, setCopied] = useState("");
  useEffect(() => {
    let wanted = true;
    const show = (text: string) => wanted && setCode(text);
    kernel.ask("python").then(show, (error: Error) => show(`# ${error.message}`));
    setCopied("");
    return () => {
      wanted = false;
    };
  }, [treeRevision.value]);
  async function copy(): Promise<void> {
    try {
      await navigator.clipboard.writeText(code);
      setCopied("Copied.");
    } catch {
      setCopied("This page may not copy. Select the code, and copy it yourself.");
    }
  }
  return (
    <div class="gt-drawer" data-panel="python">
      <div class="gt-row">
        <p>All that you chose, from the table to the current tree.</p>
        <p class="gt-actions">
          <span role="status">{copied}</span>
          <button type="button" class="gt-button" onClick={copy}>
            Copy
          </button>
        </p>
      </div>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard must be able to scroll it */}
      <section class="gt-code" aria-label="The Python" tabIndex={0}>
        <code class="gt-call">{code}</code>
      </section>
    </div>
  );
}

interface TableProps {
  table: TablePreview;
  onChecked(): void;
}

function Scores({ table, matches, onChecked }: TableProps & { matches: Matches }) {
  const { kernel, inTurn, job, change, failure } = useScreen();
  const [scored, setScored] = useState<ScoresSummary | string | null>(null);
  const [attempt, setAttempt] = useState(0);
  useEffect(() => {
    let wanted = true;
    setScored(null);
    inTurn(`Scoring ${table.name}`, async (task) => {
      if (!wanted) return;
      const unwanted = () => !wanted || task.unwanted();
      const found = await job("score", {}, { ...task, unwanted }).catch((error: Error) => error.message);
      if (wanted) setScored(found ?? "Scoring was cancelled.");
    });
    return () => {
      wanted = false;
    };
  }, [matches, attempt]);

  if (scored === null) return <p class="gt-muted">Scoring {table.name}…</p>;
  if (typeof scored === "string") {
    return (
      <Notice kind="failed">
        <b>{table.name} was not scored.</b> {scored}{" "}
        <button type="button" class="gt-link" onClick={() => setAttempt(attempt + 1)}>
          Try again
        </button>
      </Notice>
    );
  }
  async function check(): Promise<void> {
    await change("Checking the trees", "check", {});
    if (!failure.value) onChecked();
  }
  const save = () =>
    inTurn("Saving the scores", async ({ unwanted, report }) => {
      const pieces: string[] = [];
      for (let offset: number | null = 0; offset !== null; ) {
        if (unwanted()) return;
        report("Saving the scores", offset / scored.length);
        const piece: ScoresPiece = await kernel.ask("scored", { offset });
        pieces.push(piece.text);
        offset = piece.next;
      }
      download(scored.file, new Blob(pieces, { type: "text/csv" }));
    });
  return (
    <>
      <div class="gt-actions">
        <p role="status">
          <b>{table.name}:</b> {scored.tree} flags {integer(scored.flagged)} of {counted(table.rows, "row")}.{" "}
          <span class="gt-muted">Its risks are {scored.risks}.</span>
        </p>
        <Primary onClick={save}>Download the scores</Primary>
        {scored.hasOutcome && (
          <>
            <button type="button" class="gt-button" onClick={check}>
              Check the trees on these rows
            </button>
            <button
              type="button"
              class="gt-button"
              onClick={() => change("Recalibrating", "recalibrate", {})}
            >
              Adjust the risks to them
            </button>
          </>
        )}
      </div>
      {scored.warnings.map((warning) => (
        <Notice key={warning}>{warning}</Notice>
      ))}
    </>
  );
}

/** The scores, once each column that the tree asks about has been found or matched by hand. */
function Matched({ table, onChecked }: TableProps) {
  const { kernel, inTurn, treeRevision } = useScreen();
  const [matches, setMatches] = useState<Matches | null>(null);
  const match = (details: { name?: string; column?: number | null }) =>
    inTurn("Matching the columns", async () => setMatches(await kernel.ask("matches", details)));
  useEffect(() => {
    match({});
  }, [treeRevision.value, table]);
  if (!matches) return null;
  const { wanted, others, offered } = matches;
  const menus = (absent: Matches["wanted"]) => (
    <div class="gt-menus">
      {absent.map(({ name, label, column }) => (
        <ColumnMenu
          key={name}
          label={label}
          none="choose a column"
          columns={offered.map((name, position) => ({ name, position }))}
          value={column}
          onChange={(column) => match({ name, column })}
        />
      ))}
    </div>
  );
  const isMatched = wanted.every(({ column }) => column !== null);
  return (
    <>
      {wanted.length > 0 && (
        <Notice>
          <p role={isMatched ? undefined : "alert"}>
            {table.name} has no column with {wanted.length > 1 ? "these names" : "this name"}. Choose the one
            that holds the same thing in the same unit, or add it to the file.
          </p>
          {menus(wanted)}
        </Notice>
      )}
      {isMatched && <Scores table={table} matches={matches} onChecked={onChecked} />}
      {others.length > 0 && (
        <Disclosure
          summary={`To check the trees on this file, match ${counted(others.length, "more column")}`}
          needed={others.some(({ column }) => column !== null)}
        >
          {menus(others)}
        </Disclosure>
      )}
    </>
  );
}

export function ScoreDrawer({
  state: { second, secondUnreadable },
  onClose,
}: {
  state: ScreenView;
  onClose(): void;
}) {
  return (
    <div class="gt-drawer" data-panel="score">
      <div class="gt-row">
        <p>
          Drop a file of new cases here, with the columns that the tree asks about. Each row gets its risk,
          flag and leaf. With the outcome too, it can check or recalibrate the tree.
        </p>
        <FileButton second>Choose a file to score</FileButton>
      </div>
      {second && <Matched table={second} onChecked={onClose} />}
      {second && <ReadOptions key={second.name} second file={second} />}
      {secondUnreadable && (
        <>
          <p class="gt-title">
            {secondUnreadable.name}{" "}
            {secondUnreadable.reason.remedies.length ? "leaves a question open" : "could not be read"}
          </p>
          <ReadOptions key={secondUnreadable.name} second file={secondUnreadable} />
        </>
      )}
    </div>
  );
}
