/** The files that only Python can write: the report, and the tree for use elsewhere. */
import { useEffect, useRef, useState } from "preact/hooks";
import type { Requests } from "../generated/explorer";
import { type Progress, runJob } from "../host/jobs";
import type { Details, Kernel } from "../host/kernel";
import { Choice, LinkButton } from "../views/controls";
import { downloadExported } from "../views/files";
import { type ReportFields, useStore } from "./store";

type Request = Details<Requests, "export">;

const DIALECTS: [string, string][] = [
  ["", "standard SQL"],
  ["sqlite", "SQLite"],
  ["duckdb", "DuckDB"],
  ["postgresql", "PostgreSQL"],
  ["mysql", "MySQL"],
  ["sqlserver", "SQL Server"],
  ["bigquery", "BigQuery"],
];

const FIELDS: [keyof ReportFields, string, string][] = [
  ["title", "Title", "Such as: Risk of death in hospital"],
  ["population", "Population", "Who the rows are, where and when"],
  ["note", "Note", "What a reader should know"],
];

/** The draft is local, so that a late echo from Python cannot take back what has been typed since. */
function Field({ field: [name, label, placeholder] }: { field: (typeof FIELDS)[number] }) {
  const { reportFields, setReportField } = useStore();
  const [draft, setDraft] = useState<string | null>(null);
  return (
    <label>
      <span class="gt-muted">{label}</span>
      <input
        type="text"
        placeholder={placeholder}
        value={draft ?? reportFields.value[name] ?? ""}
        onInput={(event) => {
          setDraft(event.currentTarget.value);
          setReportField(name, event.currentTarget.value);
        }}
        onBlur={() => setDraft(null)}
      />
    </label>
  );
}

export function PythonExports({ kernel }: { kernel: Kernel<Requests> }) {
  const { set, current, validated } = useStore();
  const [dialect, setDialect] = useState("");
  const [gives, setGives] = useState<"risk" | "label">("risk");
  const [progress, setProgress] = useState<Progress | null>(null);
  const [failure, setFailure] = useState("");
  const latest = useRef(0);
  function cancel(): void {
    latest.current++;
    setProgress(null);
  }
  useEffect(() => cancel, []);

  async function save(kind: Request["kind"]): Promise<void> {
    const turn = ++latest.current;
    const unwanted = () => turn !== latest.current;
    const request = {
      version: set.value.version,
      tree: current.value,
      kind,
      dialect: dialect || null,
      risk: gives === "risk",
    };
    setFailure("");
    try {
      const file = await runJob(kernel, "export", request, {
        lane: "exporter",
        unwanted,
        onProgress: setProgress,
      });
      if (file) downloadExported(file);
    } catch (error) {
      if (!unwanted()) setFailure(`Could not make the ${kind}. ${(error as Error).message}`);
    }
    if (!unwanted()) setProgress(null);
  }
  const button = (kind: Request["kind"], text: string) => (
    <button type="button" class="gt-button" onClick={() => save(kind)}>
      {text}
    </button>
  );

  return (
    <>
      <div class="gt-report-fields">
        {FIELDS.map((field) => (
          <Field key={field[0]} field={field} />
        ))}
        {button("report", "Report")}
      </div>
      <div class="gt-row gt-options">
        <span class="gt-actions">
          To use it
          {button("calculator", "Calculator")}
          {button("saved tree", "Saved tree")}
          {button("formula", "Spreadsheet formula")}
          {button("SQL", "SQL")}
          <Choice label="SQL dialect" value={dialect} options={DIALECTS} onChange={setDialect} />
          <Choice
            label="What the formula and the SQL give"
            value={gives}
            options={[
              ["risk", "giving the risk"],
              ["label", "giving the prediction"],
            ]}
            onChange={setGives}
          />
        </span>
        {progress ? (
          <span class="gt-actions" data-notice="exporting">
            <progress aria-label="Waiting for the cross-validation" value={progress.done} max={1} />
            Cross-validating first… <LinkButton onClick={cancel}>Cancel</LinkButton>
          </span>
        ) : (
          (validated.value || set.value.validatesItself) && (
            <span class="gt-muted">These and the report adjust the risks by cross-validation.</span>
          )
        )}
      </div>
      {failure && <p role="alert">{failure}</p>}
    </>
  );
}
