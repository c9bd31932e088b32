import { useState } from "preact/hooks";
import { runJob } from "../host/jobs";
import { selectionCsv } from "../set/csv";
import { rulesText } from "../tree/rules";
import { counted, treeTitle } from "../tree/text";
import type { Tree } from "../tree/types";
import { download, pngOf, treeSvg } from "../views/files";
import { useExporting } from "./exporting";
import { PythonExports } from "./PythonExports";
import { useStore } from "./store";

export function ExportDrawer({ tree }: { tree: Tree }) {
  const { set, metrics, rows, current, listed, listedKind, marks, results, kernel, page } = useStore();
  const [failure, setFailure] = useState("");
  const [python, setPython] = useState<{ tree: Tree; code: string; copied: boolean } | null>(null);
  const exporting = useExporting();
  const { outcome } = set.value;
  const svg = () => treeSvg(tree, outcome, rows.value);
  const stem = `tree-${current.value + 1}`;

  function button(text: string, name: string, content: () => Blob | Promise<Blob>) {
    async function save() {
      try {
        download(name, await content());
        setFailure("");
      } catch (error) {
        setFailure(`Could not make ${name}: ${(error as Error).message} Try another format.`);
      }
    }
    return (
      <button type="button" class="gt-button" onClick={save}>
        {text}
      </button>
    );
  }

  const savePage = () =>
    exporting.run("web page", async (job) => {
      if (kernel) await runJob(kernel, "findings", {}, job);
      if (page && !job.unwanted()) download("trees.html", new Blob([await page()], { type: "text/html" }));
    });

  async function copyPython() {
    try {
      const code = await results.python(current.value);
      if (!code) throw new Error("This page has it only for trees that were starred when Python saved it.");
      // A page that is not served securely has no clipboard, so the code is shown as well.
      const copied = await navigator.clipboard?.writeText(code).then(
        () => true,
        () => false,
      );
      setPython({ tree, code, copied });
      setFailure("");
    } catch (error) {
      setFailure(`Could not give the Python. ${(error as Error).message}`);
    }
  }

  return (
    <div class="gt-drawer" data-panel="export">
      {kernel && <PythonExports kernel={kernel} exporting={exporting} />}
      <div class="gt-row gt-options">
        <span class="gt-actions">
          {treeTitle(current.value)}, as on screen
          {button("SVG", `${stem}.svg`, () => new Blob([svg()], { type: "image/svg+xml" }))}
          {button("PNG", `${stem}.png`, () => pngOf(svg()))}
          {button(
            "Plain rules",
            `${stem}.txt`,
            () => new Blob([rulesText(tree, outcome)], { type: "text/plain" }),
          )}
          <button type="button" class="gt-button" onClick={copyPython}>
            Copy the Python
          </button>
        </span>
        <span class="gt-actions">
          {counted(listed.value.length, `${listedKind.value} tree`.trim())} as
          {button(
            "CSV",
            "trees.csv",
            () =>
              new Blob([selectionCsv(set.value, metrics.value, listed.value, marks.value)], {
                type: "text/csv",
              }),
          )}
        </span>
        {page && (
          <span class="gt-actions">
            Everything, with stars and notes, as a
            <button type="button" class="gt-button" onClick={savePage}>
              Web page
            </button>
          </span>
        )}
      </div>
      {python?.tree === tree && (
        <div role="status">
          <p class="gt-hint">{python.copied ? "Copied." : "Select this and copy it."}</p>
          <code class="gt-call" data-python>
            {python.code}
          </code>
        </div>
      )}
      {!kernel && exporting.failure && <p role="alert">{exporting.failure}</p>}
      {failure && <p role="alert">{failure}</p>}
      {kernel && set.value.showsPython && (
        <p class="gt-hint gt-for-notebooks">
          In Python, this tree is <code class="gt-call">explorer.tree</code> and the selection is{" "}
          <code class="gt-call">explorer.selected</code>.
        </p>
      )}
    </div>
  );
}
