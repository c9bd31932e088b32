/** One column of the case. It starts blank, which is not the same as missing. */
import { categoryKey } from "../set/cases";
import type { Condition } from "../set/payload";
import { useStore } from "./store";

/** No category is blank, so this matches none of them, and yet is not missing. */
const ANOTHER = " ";
const INPUTS = { number: "number", date: "date", time: "time" };

type Option = [value: string | undefined, text: string];

const distinct = (names: string[]) =>
  [...new Map(names.reverse().map((name) => [categoryKey(name), name])).values()].reverse();

function choicesFor(conditions: Condition[], value = ""): Option[] {
  const [{ reads, known }] = conditions;
  if (reads === "flag") {
    return [
      ["1", "yes"],
      ["0", "no"],
    ];
  }
  const named = distinct([...known, ...conditions.flatMap((c) => [...c.members, ...c.known]), value.trim()]);
  const order = (name: string) => known.indexOf(name) + 1 || known.length + 1;
  const options = named.filter(Boolean).sort((a, b) => order(a) - order(b));
  return [
    ...options.map((name): Option => [name, name]),
    ...(conditions.every(({ open }) => open) ? [[ANOTHER, "something else"] as Option] : []),
  ];
}

interface ControlProps {
  conditions: Condition[];
  value: string | undefined;
  onChange(value: string | undefined): void;
}

function Menu({ conditions, value, onChange }: ControlProps) {
  const options: Option[] = [[undefined, ""], ...choicesFor(conditions, value), ["", "not recorded"]];
  const same = ([option]: Option) =>
    option === value || (!!option?.trim() && categoryKey(option) === categoryKey(value ?? ""));
  return (
    <select
      aria-label={conditions[0].column}
      value={options.findIndex(same)}
      onInput={(event) => onChange(options[event.currentTarget.selectedIndex][0])}
    >
      {options.map(([, text], i) => (
        <option key={`${i} ${text}`} value={i}>
          {text}
        </option>
      ))}
    </select>
  );
}

function Typed({ conditions, value, onChange }: ControlProps) {
  const [{ column, reads, separator }] = conditions;
  const pair = conditions.some(({ part }) => part !== null);
  const asked = conditions.flatMap((condition) => (condition.kind === "has" ? [condition.value] : []));
  const example = pair ? "first/second" : asked.length ? asked.slice(0, 2).join(`${separator} `) : "";
  return (
    <span class="gt-typed">
      <input
        // The compiler wants one literal type of input, and these all take text.
        type={((!pair && INPUTS[reads as keyof typeof INPUTS]) || "text") as "text"}
        step="any"
        aria-label={column}
        placeholder={value === "" ? "not recorded" : example && `as in ${example}`}
        value={value ?? ""}
        onInput={(event) => onChange(event.currentTarget.value || undefined)}
      />
      <button
        type="button"
        aria-label={`n/a: ${column} was not recorded`}
        class="gt-absent"
        title="Not recorded"
        aria-pressed={value === ""}
        onClick={() => onChange(value === "" ? undefined : "")}
      >
        n/a
      </button>
    </span>
  );
}

export function Field({ column, next, onEdit }: { column: string; next: boolean; onEdit(): void }) {
  const { set, caseValues } = useStore();
  const conditions = set.value.conditions.filter((condition) => condition.column === column);
  const [{ reads, about }] = conditions;
  const Control = reads === "flag" || reads === "category" ? Menu : Typed;
  function onChange(value: string | undefined): void {
    const values = new Map(caseValues.value);
    if (value === undefined) values.delete(column);
    else values.set(column, value);
    caseValues.value = values;
    onEdit();
  }
  return (
    <div class="gt-field">
      <span aria-hidden="true">
        {column} {next && <span class="gt-chip gt-next">ask next</span>}
      </span>
      <Control conditions={conditions} value={caseValues.value.get(column)} onChange={onChange} />
      {about && <span class="gt-about">{about}</span>}
    </div>
  );
}
