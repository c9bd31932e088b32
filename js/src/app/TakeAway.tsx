/** Step 4, above the explorer: the report, a second file's risks and the Python, for the tree on show. */
import { useEffect, useState } from "preact/hooks";
import { counted, integer } from "../tree/text";
import { download } from "../views/files";
import { FileButton, Notice, Primary } from "./parts";
import { Reading } from "./Reading";
import { useScreen } from "./state";
import type { State, Table } from "./types";

export type Drawer = "score" | "python";

interface Scored {
  file: string;
  tree: string;
  length: number;
  flagged: number;
  doubts: string[];
}

export function TakeAway({ open, onOpen }: { open: Drawer | null; onOpen(drawer: Drawer | null): void }) {
  const { kernel, inTurn } = useScreen();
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
  const report = () =>
    inTurn("Writing the report", async ({ unwanted }) => {
      const { file, html } = await kernel.ask<{ file: string; html: string }>("report", {}, true);
      if (!unwanted()) download(file, new Blob([html], { type: "text/html" }));
    });
  return (
    <div class="gt-actions">
      {toggle("python", "Show the Python")}
      {toggle("score", "Score another file")}
      <Primary onClick={report}>Download the report</Primary>
    </div>
  );
}

export function PythonDrawer() {
  const { kernel, showing } = useScreen();
  const [code, setCode] = useState("");
  const [copied, setCopied] = useState("");
  useEffect(() => {
    let wanted = true;
    const show = (text: string) => wanted && setCode(text);
    kernel.ask<string>("python").then(show, (error: Error) => show(`# ${error.message}`));
    setCopied("");
    return () => {
      wanted = false;
    };
  }, [showing.value]);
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
        <p>All that you chose, from the table to the tree on show.</p>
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

function Scores({ table }: { table: Table }) {
  const { kernel, inTurn, job, showing } = useScreen();
  const [scored, setScored] = useState<Scored | string | null>(null);
  const [attempt, setAttempt] = useState(0);
  useEffect(() => {
    let wanted = true;
    setScored(null);
    inTurn(`Scoring ${table.name}`, async (task) => {
      if (!wanted) return;
      const unwanted = () => !wanted || task.unwanted();
      const found = await job<Scored>("score", {}, { ...task, unwanted }).catch(
        (error: Error) => error.message,
      );
      if (wanted) setScored(found ?? "Scoring was cancelled.");
    });
    return () => {
      wanted = false;
    };
  }, [showing.value, table, attempt]);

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
  const save = () =>
    inTurn("Saving the scores", async ({ unwanted, report }) => {
      const pieces: string[] = [];
      for (let offset: number | null = 0; offset !== null; ) {
        if (unwanted()) return;
        report("Saving the scores", offset / scored.length);
        const piece: { text: string; next: number | null } = await kernel.ask("scored", { offset });
        pieces.push(piece.text);
        offset = piece.next;
      }
      download(scored.file, new Blob(pieces, { type: "text/csv" }));
    });
  return (
    <>
      <div class="gt-actions">
        <p role="status">
          <b>{table.name}:</b> {scored.tree} flags {integer(scored.flagged)} of {counted(table.rows, "row")}.
        </p>
        <Primary onClick={save}>Download the scores</Primary>
      </div>
      {scored.doubts.map((doubt) => (
        <Notice key={doubt}>{doubt}</Notice>
      ))}
    </>
  );
}

export function ScoreDrawer({ state: { second, secondUnread } }: { state: State }) {
  return (
    <div class="gt-drawer" data-panel="score">
      <div class="gt-row">
        <p>
          Drop a file of new cases here, with the columns that the tree asks about. Each row gets its risk,
          flag and leaf.
        </p>
        <FileButton second>Choose a file to score</FileButton>
      </div>
      {second && <Scores table={second} />}
      {second?.options && <Reading key={second.name} second file={second} />}
      {secondUnread && (
        <>
          <p class="gt-title">
            {secondUnread.name}{" "}
            {secondUnread.reason.question ? "leaves a question open" : "could not be read"}
          </p>
          <Reading key={secondUnread.name} second file={secondUnread} />
        </>
      )}
    </div>
  );
}
