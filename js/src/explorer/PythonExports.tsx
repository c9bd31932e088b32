/** The files that only Python can write: the report, and the tree for use elsewhere. */
import { useState } from "preact/hooks";
import type { Requests } from "../generated/explorer";
import { runJob } from "../host/jobs";
import type { Details, Kernel } from "../host/kernel";
import { Choice } from "../views/controls";
import { downloadExported } from "../views/files";
import type { Exporting } from "./exporting";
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

export function PythonExports({ kernel, exporting }: { kernel: Kernel<Requests>; exporting: Exporting }) {
  const { set, current, validated } = useStore();
  const [dialect, setDialect] = useState("");
  const [gives, setGives] = useState<"risk" | "label">("risk");

  function save(kind: Request["kind"]): void {
    const request = {
      version: set.value.version,
      tree: current.value,
      kind,
      dialect: dialect || null,
      risk: gives === "risk",
    };
    exporting.run(kind, async (job) => {
      const file = await runJob(kernel, "export", request, job);
      if (file) downloadExported(file);
    });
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
        {exporting.waiting ??
          ((validated.value || set.value.validatesItself) && (
            <span class="gt-muted">These and the report adjust the risks by cross-validation.</span>
          ))}
      </div>
      {exporting.failure && <p role="alert">{exporting.failure}</p>}
    </>
  );
}
