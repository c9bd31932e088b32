/** The questions that could split one leaf, each with the two leaves that it would make. */

import { useRef, useState } from "preact/hooks";
import { counted, integer, qualifiedRisk } from "../tree/text";
import { compareRisk, sampleOf, type Tally } from "../tree/types";
import { SearchBox } from "../views/controls";
import type { Cloud, Option } from "./state";

/** More options than this get a box to search them. */
const FEW = 9;

interface PickerProps {
  cloud: Cloud;
  leaf: Tally;
  /** The answers that lead to the leaf. */
  conditions: string[];
  options: Option[];
  onSplit(condition: number): void;
}

const describe = (side: Tally & { realRows: number }) =>
  `${qualifiedRisk(side)} of ${integer(side.realRows)}`;

export function Picker({ cloud, leaf, conditions, options, onSplit }: PickerProps) {
  const [search, setSearch] = useState("");
  const ref = useRef<HTMLDivElement>(null);
  const searchable = options.length > FEW;
  const [size, { qualifier }] = [sampleOf(leaf).rows, leaf];
  // Worded as the tree will draw it, with the riskier side as the "yes".
  const offers = options
    .map(([condition, rows, positives, realRows]) => {
      const sides = [
        { rows, positives, realRows, qualifier },
        {
          rows: leaf.rows - rows,
          positives: leaf.positives - positives,
          realRows: size - realRows,
          qualifier,
        },
      ];
      const riskier = compareRisk(sides[0], sides[1]) >= 0;
      const [yes, no] = riskier ? sides : sides.reverse();
      return { condition, yes, no, text: cloud.questions[condition].wording[`${riskier}`] };
    })
    .filter(({ text }) => !searchable || text.toLowerCase().includes(search.trim().toLowerCase()));
  function choose(condition: number) {
    ref.current?.focus({ preventScroll: true }); // the button is about to go
    setSearch("");
    onSplit(condition);
  }
  return (
    <div class="gt-picker" ref={ref} tabIndex={-1}>
      <div class="gt-row">
        <span>
          <span class="gt-title">
            Split {conditions.length ? `“${conditions.join(", ")}”` : "the first leaf"}
          </span>{" "}
          <span class="gt-hint">{counted(size, "row")}</span>
        </span>
        {searchable && <SearchBox label="Find a question" value={search} onChange={setSearch} />}
      </div>
      <div class="gt-offers">
        {offers.map(({ condition, text, yes, no }) => (
          <button type="button" key={condition} data-condition={condition} onClick={() => choose(condition)}>
            <b>{text}</b>
            <span class="gt-hint">
              yes {describe(yes)} · no {describe(no)}
              {Math.min(yes.rows, no.rows) < cloud.minLeaf && " · too few rows"}
            </span>
          </button>
        ))}
      </div>
      {!offers.length && (
        <p class="gt-hint">
          {options.length ? "No question has those words." : "No question is left to split this leaf."}
        </p>
      )}
    </div>
  );
}
