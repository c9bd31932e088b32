/** Step 1: a file, and a look at how it was read. */

import type { ScreenView, TablePreview, UnreadableFileView, WizardView } from "../generated/app";
import { counted } from "../tree/text";
import { LinkButton } from "../views/controls";
import { FileButton, Heading, Notice, Primary } from "./components";
import { ReadOptions } from "./ReadOptions";
import { useScreen } from "./state";

function TryIcu() {
  const { change } = useScreen();
  return (
    <LinkButton onClick={() => change("Opening the ICU table", "icu", {})}>try the ICU table</LinkButton>
  );
}

function Welcome({ awaited }: { awaited: string | null }) {
  return (
    <div class="gt-welcome">
      {awaited ? (
        <Heading hint="It is read as before, and solved with the project's choices and edits.">
          Add the project's table: {awaited}
        </Heading>
      ) : (
        <Heading hint="Find short decision trees that ask about the highest risks first, check one, and download its report.">
          Start with a table
        </Heading>
      )}
      <div class="gt-drop">
        <svg width="56" height="44" viewBox="0 0 56 44" aria-hidden="true">
          <rect x="1" y="1" width="54" height="42" rx="5" />
          <path d="M1 12h54M1 22.3h54M1 32.6h54M19 1v42M37 1v42" />
        </svg>
        <p class="gt-title">Drop a file here</p>
        <FileButton primary>Choose a file</FileButton>
        <p class="gt-muted">One row for each case, and a column for what happened.</p>
        <p class="gt-hint">
          CSV, Excel, OpenDocument, SPSS, Stata, SAS, R or Parquet, up to 1 GB. Or a saved project.
        </p>
      </div>
      <p>
        No file at hand? You can <TryIcu />: 4,271 seriously ill adults, and who died in hospital.
      </p>
      <p class="gt-hint">
        Your file is read where this program runs. No copy is saved, and it goes nowhere else.
      </p>
    </div>
  );
}

function Preview({ table: { header, firstRows, rows, width } }: { table: TablePreview }) {
  return (
    <>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard must be able to scroll it */}
      <section class="gt-preview" aria-label="The first rows" tabIndex={0}>
        <table>
          <thead>
            <tr>
              {header.map((head, i) => (
                <th key={i} scope="col">
                  {head}
                </th>
              ))}
            </tr>
          </thead>
          <tbody>
            {firstRows.map((row, r) => (
              <tr key={r}>
                {row.map((cell, i) => (
                  <td key={i}>{cell}</td>
                ))}
              </tr>
            ))}
          </tbody>
        </table>
      </section>
      {(firstRows.length < rows || header.length < width) && (
        <p class="gt-hint">
          The first {counted(firstRows.length, "row")}
          {header.length < width && ` and ${header.length} columns`}, as they were read.
        </p>
      )}
    </>
  );
}

function Loaded({ wizard: { table, lostChoices } }: { wizard: WizardView }) {
  const { change } = useScreen();
  return (
    <>
      <div class="gt-panel gt-step">
        <Heading hint={`${counted(table.rows, "row")}, ${counted(table.width, "column")}`}>
          {table.name}
        </Heading>
        <Preview table={table} />
        {lostChoices && <Notice>{lostChoices}</Notice>}
        <ReadOptions key={table.name} second={false} file={table} />
      </div>
      <div class="gt-row gt-foot">
        <p class="gt-actions">
          <FileButton>Choose another file</FileButton>
          <span class="gt-muted">Your choices are kept wherever they fit it.</span>
        </p>
        <Primary onClick={() => change("Opening", "go", { step: "outcome" })}>Next: the outcome</Primary>
      </div>
    </>
  );
}

function Unreadable({ unreadable, kept }: { unreadable: UnreadableFileView; kept: boolean }) {
  const { change } = useScreen();
  return (
    <>
      <div class="gt-panel gt-step">
        <Heading>
          {unreadable.reason.remedies.length
            ? `One question about ${unreadable.name}`
            : `${unreadable.name} could not be read`}
        </Heading>
        <ReadOptions key={unreadable.name} second={false} file={unreadable} />
      </div>
      <p class="gt-actions gt-foot">
        <FileButton>Choose another file</FileButton>
        <span>
          or{" "}
          {kept ? (
            <LinkButton onClick={() => change("Opening", "go", { step: "table" })}>
              go back to the last table, with your choices
            </LinkButton>
          ) : (
            <TryIcu />
          )}
        </span>
      </p>
    </>
  );
}

export function TableStep({ state: { wizard, unreadable, awaited } }: { state: ScreenView }) {
  if (unreadable) return <Unreadable unreadable={unreadable} kept={wizard !== null} />;
  return wizard ? <Loaded wizard={wizard} /> : <Welcome awaited={awaited} />;
}
