/** One row, typed or picked, sent down the trees. A blank is never answered for the user. */
import type { Condition, TreeSet } from "./payload";

/**
 * Values by column, as `Condition.cell_text` writes them: numbers, ISO dates, "07:05", "120/80", categories,
 * "1" or "0" for a flag. An absent column is not known yet. An empty value is known to be missing.
 */
export type Values = ReadonlyMap<string, string>;

/** For each condition: yes, no, or null while it is not known. */
export type Answers = (boolean | null)[];

/** What two spellings of one category share, as `cells.category_key` has it. */
export const categoryKey = (text: string): string =>
  text
    .replace(/[\u200b\u2060\ufeff\u00ad\u200e\u200f]/g, "")
    .normalize("NFC")
    .trim()
    .replace(/\s+/g, " ")
    .toLowerCase();

const numberIn = (text = "") => (text.trim() ? Number(text) : Number.NaN);

export const isMissing = ({ codes }: Condition, text: string): boolean =>
  !text || codes.some((code) => categoryKey(code) === categoryKey(text) || numberIn(code) === numberIn(text));

export function answer(condition: Condition, values: Values): boolean | null {
  const { kind, value, part } = condition;
  const text = values.get(condition.column);
  if (text === undefined) return null;
  if (isMissing(condition, text)) return condition.ifMissing;
  if (kind === "missing") return false;
  if (kind === "is" || kind === "in") return condition.members.map(categoryKey).includes(categoryKey(text));
  if (kind === "has")
    return text
      .split(condition.separator)
      .map(categoryKey)
      .includes(categoryKey(`${value}`));
  // Days, months and minutes all sort as text. A month's value is the start of a day's.
  if (kind === "after") return text.slice(0, `${value}`.length) > `${value}`;
  const number = numberIn(part === null ? text : text.split("/")[part]);
  return Number.isNaN(number) ? null : number > Number(condition.cut ?? 0);
}

export interface Landing {
  path: string;
  risk: number;
  positive: boolean;
}

export interface Reach {
  /** The leaves that the case may still reach. */
  leaves: Landing[];
  /** The path as far as the answers go, and the condition that is asked there, or -1 at a leaf. */
  path: string;
  next: number;
}

export function reach(set: TreeSet, tree: number, answers: Answers): Reach {
  const found: Reach = { leaves: [], path: "", next: -1 };
  function walk(node: number, path: string): void {
    const [condition, region] = [set.condition[node], set.region[node]];
    const yes = condition < 0 ? null : answers[condition];
    if (yes === null && found.next < 0) Object.assign(found, { path, next: condition });
    if (condition < 0) {
      const risk = set.train.positives[region] / set.train.rows[region];
      found.leaves.push({ path, risk, positive: set.predicts[region] === 1 });
      return;
    }
    if (yes !== false) walk(set.true[node], `${path}T`);
    if (yes !== true) walk(set.false[node], `${path}F`);
  }
  walk(set.roots[tree], "");
  return found;
}
