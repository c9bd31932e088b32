/** The reader's notices on a file, and the options that override its guesses. */
import type { ActionableNotice, TablePreview } from "../generated/app";
import { RemedyMenu, RemedyNotice, useRemedy } from "./components";

interface ReadOptionsProps {
  second: boolean;
  /** With a `reason`, the file could not be read. */
  file: Pick<TablePreview, "notices" | "menus"> & { reason?: ActionableNotice };
}

export function ReadOptions({ second, file: { reason, notices, menus } }: ReadOptionsProps) {
  const apply = useRemedy(second);
  if (!menus.length) return null;
  return (
    <div class="gt-reading">
      {(reason ? [reason, ...notices] : notices).map((notice) => (
        <RemedyNotice key={notice.text} notice={notice} second={second} />
      ))}
      <details>
        <summary>How the file is read</summary>
        <div class="gt-menus">
          {menus.map(({ label, choices }) => (
            <RemedyMenu key={label} label={label} remedies={choices} onApply={apply} />
          ))}
        </div>
      </details>
    </div>
  );
}
