import { useEffect, useState } from "preact/hooks";
import { Choice } from "../views/controls";
import { useStore } from "./store";

interface Props {
  label: string;
  /** What the menu says while no column is chosen. */
  blank: string;
  onChange(by: string | null): void;
}

/** The one column of groups, which the gaps, the Check tab and the report share. It needs a kernel. */
export function GroupChoice({ label, blank, onChange }: Props) {
  const { kernel, view } = useStore();
  const [columns, setColumns] = useState<string[]>([]);
  useEffect(() => {
    kernel?.ask("group columns").then(setColumns, () => {});
  }, [kernel]);
  return (
    <Choice
      label={label}
      value={columns.indexOf(view.value.by as string)}
      options={[[-1, blank], ...columns.map((name, i) => [i, name] as const)]}
      onChange={(i) => onChange(columns[i] ?? null)}
    />
  );
}
