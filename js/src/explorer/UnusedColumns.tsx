/** Requiring a column that no listed tree uses takes a new solve, where a filter would leave nothing. */
import { useState } from "preact/hooks";
import { askable } from "../set/payload";
import { counted } from "../tree/text";
import { Choice } from "../views/controls";
import { makeEdit, Option, useJob } from "./Editor";
import type { Live } from "./live";
import { useStore } from "./store";

const MOST_OFFERS = 3;

export function UnusedColumns({ live, used }: { live: Live; used: ReadonlySet<string> }) {
  const { set, current } = useStore();
  const unused = askable(set.value).filter((column) => !used.has(column));
  const [chosen, setChosen] = useState<{ version: number; column?: string } | null>(null);
  const column = chosen?.version === set.value.version ? chosen.column : undefined;
  const edits = useJob("column edits", column === undefined ? null : { tree: current.value, column });
  if (!unused.length) return null;
  return (
    <div class="gt-unused">
      <span class="gt-muted">No tree shown uses {counted(unused.length, "other column")}. Require </span>
      <Choice
        label="Require a column that no tree uses"
        value={column === undefined ? -1 : unused.indexOf(column)}
        options={[
          [-1, unused.length > 1 ? "one of them" : "that column"],
          ...unused.map((name, i) => [i, name] as const),
        ]}
        onChange={(i) => setChosen({ version: set.value.version, column: unused[i] })}
      />
      <div role="status" data-edits="required">
        {column !== undefined && !Array.isArray(edits) && (
          <p class="gt-hint">{edits ?? "Finding its cheapest places in the current tree…"}</p>
        )}
        {Array.isArray(edits) &&
          edits
            .slice(0, MOST_OFFERS)
            .map((edit) => (
              <Option key={edit.text} edit={edit} text={edit.text} onMake={() => makeEdit(live, edit)} />
            ))}
      </div>
    </div>
  );
}
