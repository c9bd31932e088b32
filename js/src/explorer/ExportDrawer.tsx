import { useState } from "preact/hooks";
import { selectionCsv } from "../set/csv";
import { rulesText } from "../tree/rules";
import { counted } from "../tree/text";
import type { Tree } from "../tree/types";
import { download, pngOf, treeSvg } from "../views/files";
import { useStore } from "./store";

export function ExportDrawer({ tree }: { tree: Tree }) {
  const { set, metrics, rows, current, listed, listedKind, kernel, page } = useStore();
  const [failure, setFailure] = useState("");
  const { outcome } = set.value;
  const svg = () => treeSvg(tree, outcome, rows.value);
  const stem = `tree-${current.value}`;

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

  return (
    <div class="gt-drawer" data-panel="export">
      <div class="gt-row gt-options">
        <span class="gt-actions">
          This tree (index {current.value}) as
          {button("SVG", `${stem}.svg`, () => new Blob([svg()], { type: "image/svg+xml" }))}
          {button("PNG", `${stem}.png`, () => pngOf(svg()))}
          {button(
            "Plain rules",
            `${stem}.txt`,
            () => new Blob([rulesText(tree, outcome)], { type: "text/plain" }),
          )}
        </span>
        <span class="gt-actions">
          {counted(listed.value.length, `${listedKind.value} tree`.trim())} as
          {button(
            "CSV",
            "trees.csv",
            () => new Blob([selectionCsv(set.value, metrics.value, listed.value)], { type: "text/csv" }),
          )}
        </span>
        <span class="gt-actions">
          Everything, with stars and notes, as a
          {button("Web page", "trees.html", async () => new Blob([await page()], { type: "text/html" }))}
        </span>
      </div>
      {failure && <p role="alert">{failure}</p>}
      {kernel && (
        <p class="gt-hint">
          In Python, this tree is <code class="gt-call">explorer.tree</code> and the selection is{" "}
          <code class="gt-call">explorer.selected</code>.
        </p>
      )}
    </div>
  );
}
