/** What the reader asks or guessed of a file, and every option that overrules it. */
import { useState } from "preact/hooks";
import { Notice } from "./parts";
import { useScreen } from "./state";
import type { Answer, Option, Options, Remark } from "./types";

const HEADER_ROWS = Array.from({ length: 30 }, (_, row): [Answer, string] => [row, `in row ${row + 1}`]);

const OPTIONS: Record<Option, { label: string; choices: [Answer, string][] }> = {
  sheet: { label: "Sheet", choices: [] },
  header: { label: "Column names", choices: [[null, "there are none"], ...HEADER_ROWS] },
  delimiter: {
    label: "Cells are parted by",
    choices: [
      [",", "commas"],
      [";", "semicolons"],
      ["\t", "tabs"],
      ["|", "bars"],
      [" ", "spaces"],
    ],
  },
  decimal: {
    label: "Numbers",
    choices: [
      [".", "Decimal point: 1,234 is over a thousand"],
      [",", "Decimal comma: 1,234 is just over one"],
    ],
  },
  dayfirst: {
    label: "Dates",
    choices: [
      [true, "Day first: 01/02 is 1 February"],
      [false, "Month first: 01/02 is 2 January"],
    ],
  },
  encoding: {
    label: "Alphabet",
    choices: [
      ["utf-8", "Unicode (UTF-8)"],
      ["cp1252", "Western European"],
      ["cp1250", "Central European"],
      ["cp1251", "Cyrillic"],
      ["gb18030", "Simplified Chinese"],
      ["cp932", "Japanese"],
      ["cp949", "Korean"],
      ["cp950", "Traditional Chinese"],
      ["cp1254", "Turkish"],
      ["cp1253", "Greek"],
      ["cp1255", "Hebrew"],
      ["cp1256", "Arabic"],
      ["cp1257", "Baltic"],
      ["cp874", "Thai"],
      ["mac_roman", "Western European, old Mac"],
      ["cp850", "Western European, DOS"],
    ],
  },
};

const MOST_BUTTONS = 4;

const wordsFor = (option: Option, answer: Answer) =>
  new Map(OPTIONS[option].choices).get(answer) ?? String(answer);

interface ReadingProps {
  second: boolean;
  /** With a `reason`, the file could not be read. */
  file: { options: Options | null; guesses: Remark[]; reason?: Remark };
}

export function Reading({ second, file }: ReadingProps) {
  const { reason, guesses } = file;
  const [options, remarks] = [file.options ?? {}, reason ? [reason, ...guesses] : guesses];
  const { change } = useScreen();
  const answer = (option: Option, value: Answer) =>
    change("Reading the file again", "read again", { second, option, value });
  // Once a sheet is chosen the reader no longer lists the others.
  const [sheets] = useState(new Set<Answer>());
  for (const { question } of remarks)
    if (question?.option === "sheet") for (const name of question.choices) sheets.add(name);
  const isLong = (remark: Remark) => (remark.question?.choices.length ?? 0) > MOST_BUTTONS;

  function menu(option: Option) {
    const own = option in options ? [options[option] as Answer] : [];
    const known = option === "sheet" ? sheets : OPTIONS[option].choices.map(([value]) => value);
    const values = [...new Set<Answer>(["auto", ...known, ...own])];
    return (
      values.length > 1 && (
        <label key={option}>
          <span class="gt-hint">{OPTIONS[option].label}</span>
          <select
            value={own.length ? values.indexOf(own[0]) : 0}
            onChange={(event) => answer(option, values[event.currentTarget.selectedIndex])}
          >
            {values.map((value, i) => (
              <option key={i} value={i}>
                {i ? wordsFor(option, value) : "work it out"}
              </option>
            ))}
          </select>
        </label>
      )
    );
  }

  return (
    <div class="gt-reading">
      {remarks.map((remark) => {
        const { text, question } = remark;
        const failed = remark === reason;
        return (
          <Notice key={text} kind={failed && !question ? "failed" : "guess"}>
            <p role={failed && question ? "alert" : undefined}>{text}</p>
            {question && !isLong(remark) && (
              <p class="gt-actions">
                {question.choices.map((choice) => (
                  <button
                    key={String(choice)}
                    type="button"
                    class="gt-button"
                    onClick={() => answer(question.option, choice)}
                  >
                    {question.option === "sheet" ? `Read “${choice}”` : wordsFor(question.option, choice)}
                  </button>
                ))}
              </p>
            )}
          </Notice>
        );
      })}
      <details open={(reason && isLong(reason)) || undefined}>
        <summary>How the file is read</summary>
        <div class="gt-menus">{(Object.keys(OPTIONS) as Option[]).map(menu)}</div>
      </details>
    </div>
  );
}
