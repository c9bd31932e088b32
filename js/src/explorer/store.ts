/** One view's state. What Python or a saved page should know is in traits; the rest is here alone. */

import { batch, computed, effect, signal } from "@preact/signals";
import { createContext } from "preact";
import { useContext } from "preact/hooks";
import type { Requests, SetAnswers, SetPayload, ValidationData } from "../generated/explorer";
import { afterPaint } from "../host/frames";
import type { Kernel } from "../host/kernel";
import { listen, type Model } from "../host/model";
import { gather, type Pair, treesInside } from "../scatter/points";
import { answer, type Values } from "../set/cases";
import type { Mark } from "../set/csv";
import { type Filters, isFiltering, passing, pruned } from "../set/filters";
import { find, keepMasked, keyOf, maskOf, treeAt, treesIn } from "../set/forest";
import { METRICS, type MetricName, type Metrics, metricsOf, offered } from "../set/metrics";
import { decode, decodeGaps, type TreeSet, withThreshold } from "../set/payload";
import { packSelection, type Selection, unpackSelection } from "../set/selection";
import { groupPicks } from "../set/shortlist";
import { differingFirst } from "../set/variety";
import { treeTitle } from "../tree/text";
import type { Rows } from "../tree/types";
import { askInTurn } from "./answers";
import { crossValidation, latestAnswer } from "./checks";
import { liveSettings } from "./live";
import { createResults, type PrecomputedResults } from "./results";

export type Tab = "gallery" | "features" | "case" | "triage" | "check";

/** The `_view` trait. Python reads only `brush`, `filters`, `compared` and `by`. */
export interface View {
  x: MetricName;
  y: MetricName;
  rows: Rows;
  outline: boolean;
  tab: Tab | null;
  sort: MetricName | "variety";
  distinct: boolean;
  starredOnly: boolean;
  /** The key of the tree beside the current one. */
  compared: string | null;
  filters: Filters;
  brush: { x: MetricName; y: MetricName; rows: Rows; outline: Pair[] } | null;
  /** The user has been told that choosing on test rows flatters the score. */
  reminded: boolean;
  /** The column of the groups, for the gaps and the Check tab. */
  by: string | null;
  /** Only in a saved page, which has no Python to move it. */
  threshold: number | null;
}

const FIRST_VIEW: View = {
  x: "beta_pos",
  y: "loss",
  rows: "train",
  outline: false,
  tab: null,
  sort: "variety",
  distinct: false,
  starredOnly: false,
  compared: null,
  filters: {},
  brush: null,
  reminded: false,
  by: null,
  threshold: null,
};

export type ReportFields = Partial<Record<"title" | "population" | "note", string>>;

/** A tree of this set, or a starred one that has left it and is the only tree of its own set. */
export interface Candidate {
  key: string;
  title: string;
  set: TreeSet;
  metrics: Metrics;
  index: number;
}

interface Traits {
  _set: SetPayload;
  _view: Partial<View>;
  /** By tree key, so that a mark outlives any one solve. */
  _marks: Record<string, Mark>;
  /** The starred trees that are not in the set, by key. */
  _earlier: [string, SetPayload][];
  _report_fields?: ReportFields;
  _validated: ValidationData | null;
  _answers?: SetAnswers;
  /** What the user must know of the session file. */
  _session_warning?: string;
  selection: Selection;
  current: number;
}

const TRAITS = [
  "_set",
  "_view",
  "_marks",
  "_earlier",
  "_report_fields",
  "_validated",
  "_answers",
  "_session_warning",
  "selection",
  "current",
] as const;

export interface Host {
  model: Model;
  /** Null in a saved page, and in a notebook that has no kernel. */
  kernel: Kernel<Requests> | null;
  /** The explorer as it stands, as one HTML file. */
  page: (() => Promise<string>) | null;
  /** The explorer is the whole page, and has no notebook around it. */
  standalone?: boolean;
}

export function createStore({ model, kernel, page }: Host, abort: AbortSignal) {
  const read = () => Object.fromEntries(TRAITS.map((name) => [name, model.get(name)])) as unknown as Traits;
  const traits = signal(read());
  const version = computed(() => traits.value._set.version);
  const decoded = computed(() => decode({ ...traits.peek()._set, version: version.value }));
  const savedView = computed(() => traits.value._view);
  const ownThreshold = computed(() => (kernel ? null : savedView.value.threshold) ?? null);
  const reflagged = (trees: TreeSet) =>
    ownThreshold.value === null || ownThreshold.value === trees.outcome.threshold
      ? trees
      : withThreshold(trees, ownThreshold.value);
  const flaggedSet = computed(() => reflagged(decoded.value));
  const sentAnswers = computed(() => traits.value._answers);
  const answers = computed<SetAnswers>(() =>
    sentAnswers.value?.version === version.value ? sentAnswers.value : { version: version.value },
  );
  const by = computed(() => savedView.value.by ?? null);
  // Every answer arrives with a copy of the earlier ones, which must not make the set anew.
  const gapsBy = computed(() =>
    answers.value.gaps && answers.value.by === by.value && !flaggedSet.value.reflagged ? by.value : null,
  );
  const set = computed(() => {
    const [trees, column, { gaps }] = [flaggedSet.value, gapsBy.value, answers.peek()];
    return column !== null && gaps ? { ...trees, gaps: decodeGaps(gaps, column) } : trees;
  });
  const pickText = computed(() => {
    const { shortlist, gaps } = answers.value;
    return JSON.stringify([
      ...(shortlist ?? []),
      ...(gaps && gapsBy.value !== null ? [["fairest", gaps.fairest]] : []),
    ]);
  });
  const picks = computed(() => groupPicks(JSON.parse(pickText.value)));
  const metrics = computed(() => metricsOf(set.value));
  // A metric that this set does not offer, such as a cost when no column has one, gives way to the usual one.
  const view = computed<View>(() => {
    const [wanted, names] = [{ ...FIRST_VIEW, ...savedView.value }, offered(set.value) as string[]];
    const or = <T extends string>(name: T, usual: T) => (names.includes(name) ? name : usual);
    const y = or(wanted.y, set.value.ranks ? "log_loss" : "loss");
    return { ...wanted, x: or(wanted.x, FIRST_VIEW.x), y, sort: or(wanted.sort, FIRST_VIEW.sort) };
  });
  const rows = computed<Rows>(() => (set.value.test ? view.value.rows : "train"));
  const current = computed(() => (traits.value.current < set.value.size ? traits.value.current : 0));
  /** A tree that the arrows have stepped to. It is drawn at once, and is current from the next frame. */
  const ahead = signal<number | null>(null);
  const drawn = computed(() => ahead.value ?? current.value);
  const drawnTree = computed(() => (set.value.size ? treeAt(set.value, drawn.value) : null));
  const tree = computed(() => (set.value.size ? treeAt(set.value, current.value) : null));

  // Through text, so that a change elsewhere in the view does not redo the work that hangs on the filters.
  const filterText = computed(() => JSON.stringify(view.value.filters));
  const filters = computed<Filters>(() => JSON.parse(filterText.value));
  const eligible = computed(() =>
    isFiltering(filters.value) ? passing(set.value, metrics.value, filters.value) : null,
  );
  const sentSelection = computed(() => traits.value.selection);
  const selection = computed(() => unpackSelection(sentSelection.value));
  const selected = computed(() =>
    selection.value.length || eligible.value ? maskOf(set.value.size, selection.value) : null,
  );
  const sort = computed(() => view.value.sort);
  const order = computed(() => {
    const trees = new Uint32Array(set.value.size).map((_, i) => i);
    if (sort.value === "objective" || sort.value === "variety") return trees;
    const values = metrics.value(sort.value, rows.value);
    const sign = METRICS[sort.value].better > 0 ? -1 : 1;
    return trees.sort((a, b) => sign * (values[a] - values[b]) || a - b);
  });
  /** The selection, or every tree if there is none, sorted. */
  const inPlay = computed(() => {
    const mask = selected.value;
    return mask ? keepMasked(order.value, mask) : order.value;
  });

  const savedMarks = computed(() => traits.value._marks);
  const finder = computed(() => {
    const [trees, found] = [set.value, new Map<string, number>()];
    return (key: string) => found.get(key) ?? (found.set(key, find(trees, key)).get(key) as number);
  });
  const allMarks = computed(() =>
    Object.entries(savedMarks.value).map(([key, mark]) => [finder.value(key), mark] as const),
  );
  const marks = computed(() => new Map(allMarks.value.filter(([index]) => index >= 0)));
  const starred = computed(() => [...marks.value].filter(([, { star }]) => star).map(([index]) => index));

  const sentEarlier = computed(() => traits.value._earlier);
  const earlier = computed(() =>
    sentEarlier.value.map(([key, payload], i): Candidate => {
      const own = reflagged(decode(payload));
      return { key, title: `Earlier tree ${i + 1}`, set: own, metrics: metricsOf(own), index: 0 };
    }),
  );
  const candidateAt = (index: number): Candidate => ({
    key: keyOf(set.value, index),
    title: treeTitle(index),
    set: set.value,
    metrics: metrics.value,
    index,
  });
  function candidate(key: string | null): Candidate | null {
    const index = key ? finder.value(key) : -1;
    return index >= 0 ? candidateAt(index) : (earlier.value.find((each) => each.key === key) ?? null);
  }

  const results = createResults(set, kernel, model.get("_precomputed") as PrecomputedResults | undefined);
  const distinct = computed(() => view.value.distinct && results.hasGroups.value);
  const starredOnly = computed(() => view.value.starredOnly && marks.value.size > 0);
  /** What the gallery lists and the arrows step through. */
  const listed = computed(() => {
    const trees = starredOnly.value ? order.value.filter((index) => marks.value.has(index)) : inPlay.value;
    const groups = distinct.value ? results.groups.value : null;
    if (!groups) return trees;
    const seen = new Uint8Array(groups.length);
    return trees.filter((index) => !seen[groups[index]] && ++seen[groups[index]] > 0);
  });

  /** A row's values stay in this browser tab: they are never in a trait. */
  const caseValues = signal<Values>(new Map());
  const caseAnswers = computed(() =>
    view.value.tab === "case" && caseValues.value.size
      ? set.value.conditions.map((condition) => answer(condition, caseValues.value))
      : null,
  );

  let stamps = 0;
  function write(changes: Partial<Traits>): void {
    const stepped = ahead.peek() === null ? {} : { current: ahead.peek() };
    batch(() => {
      for (const [name, value] of Object.entries({ ...stepped, ...changes })) model.set(name, value);
      ahead.value = null;
      // The stamp travels with each change, and tells Python which set its indices are for.
      model.set("_stamp", [version.value, `${Date.now()} ${stamps++}`]);
      traits.value = read();
    });
    model.save_changes();
  }

  function step(index: number): void {
    ahead.value = index;
    afterPaint(() => ahead.peek() === null || abort.aborted || write({}));
  }

  function select(trees: number[], changes: Partial<View>): void {
    const isKept = trees.includes(drawn.value);
    const shown = isKept ? undefined : keepMasked(order.value, maskOf(set.value.size, trees))[0];
    write({
      selection: packSelection(trees),
      current: shown ?? drawn.value,
      _view: { ...savedView.value, starredOnly: false, ...changes },
    });
  }

  /** What was selected without a brush before any filter was set. */
  let unfiltered: number[] = [];

  function setFilters(changes: Filters): void {
    if (!isFiltering(filters.value)) unfiltered = selection.value;
    const next = pruned({ ...filters.value, ...changes });
    const mask = isFiltering(next) ? passing(set.value, metrics.value, next) : null;
    const { brush } = view.value;
    const pool = unfiltered.length || !mask ? unfiltered : treesIn(mask);
    const trees = brush
      ? treesInside(
          gather(metrics.value(brush.x, brush.rows), metrics.value(brush.y, brush.rows)),
          brush.outline,
          mask,
        )
      : pool.filter((index) => !mask || mask[index]);
    select(trees, { filters: next });
  }

  /** From the scatter: a brush works within the filters, a plain list replaces them, and nothing lifts the brush. */
  function pick(trees: number[], outline: Pair[] | null): void {
    const { x, y } = view.value;
    unfiltered = [];
    if (trees.length && outline) select(trees, { brush: { x, y, rows: rows.value, outline } });
    else if (trees.length) select(trees, { brush: null, filters: {} });
    else select(eligible.value ? treesIn(eligible.value) : [], { brush: null });
  }

  function mark(tree: number | string, changes: Partial<Mark>): void {
    const key = typeof tree === "string" ? tree : keyOf(set.value, tree);
    const { [key]: before = { star: false, note: "" }, ...others } = savedMarks.value;
    const after = { ...before, ...changes };
    write({ _marks: after.star || after.note ? { ...others, [key]: after } : others });
  }

  const noteWanted = signal(false);
  function star(index: number): void {
    const starring = !marks.value.get(index)?.star;
    mark(index, { star: starring });
    noteWanted.value = starring && index === current.value;
  }

  const setView = (changes: Partial<View>) => write({ _view: { ...savedView.value, ...changes } });

  // A loaded set has no rows to solve, but Python can still give it another threshold or other column costs.
  // marimo runs dependent cells only for a change from the browser, so a solve is followed by an empty one.
  const rescorer = kernel && liveSettings(set, kernel, abort, () => write({}));
  const live = set.value.hasRows ? rescorer : null;
  const setThreshold = computed(() => {
    if (rescorer && (live || (set.value.ranks && !set.value.chosen)))
      return (risk_threshold: number) => rescorer.solve({ risk_threshold, class_weight: null });
    return !kernel && set.value.ranks ? async (threshold: number) => setView({ threshold }) : null;
  });

  const checkWanted = computed(() =>
    set.value.test && set.value.size ? JSON.stringify([version.value, current.value, view.value.by]) : null,
  );
  const incidenceWanted = computed(() =>
    set.value.hasFollowUp && set.value.size && view.value.tab === "check"
      ? `${version.value} ${current.value}`
      : null,
  );
  const solving = computed(() => Boolean(rescorer?.solving.value));
  // The reference models are drawn on an axis of AUROC or of the Brier score.
  const showReferences = () =>
    [view.value.x, view.value.y].some((name) => name === "auroc" || name === "brier") ||
    setView({ y: "auroc" });
  const validation = kernel && live ? crossValidation(kernel, version, abort, showReferences) : null;
  const validated = computed(() => traits.value._validated);
  const dueFor = computed(() =>
    set.value.validatesItself && set.value.size && !validated.value && !live?.solving.value
      ? version.value
      : null,
  );
  abort.addEventListener(
    "abort",
    effect(() => (dueFor.value === null ? undefined : validation?.startSoon())),
  );

  function pull(): void {
    const before = version.value;
    batch(() => {
      traits.value = read();
      if (version.value !== before) ahead.value = null;
    });
    if (version.value === before) return;
    unfiltered = [];
    // Filters outlive a solve. The wait lets the rest of Python's update land first.
    setTimeout(() => !abort.aborted && isFiltering(filters.value) && setFilters({}));
  }
  for (const name of TRAITS) listen(model, `change:${name}`, pull, abort);

  return {
    set,
    metrics,
    view,
    rows,
    current,
    tree,
    drawn,
    drawnTree,
    isAhead: computed(() => ahead.value !== null),
    step,
    filters,
    eligible,
    selected,
    inPlay,
    listed,
    gallery: computed(() =>
      sort.value === "variety" && !starredOnly.value
        ? differingFirst(set.value, listed.value, [...picks.value.keys()])
        : listed.value,
    ),
    /** The word for the listed trees, or nothing if they are all of them. */
    listedKind: computed(() =>
      starredOnly.value ? "starred" : distinct.value ? "distinct" : selected.value ? "selected" : "",
    ),
    marks,
    starred,
    starredOnly,
    absentMarks: computed(() =>
      Object.entries(savedMarks.value).flatMap(([key, each]) => (candidate(key) ? [] : [each])),
    ),
    savedMarks,
    earlier,
    /** Every starred tree, in the set or not. */
    starredAnywhere: computed(() => [...starred.value.map(candidateAt), ...earlier.value]),
    candidateAt,
    compared: computed(() => candidate(view.value.compared)),
    reportFields: computed(() => traits.value._report_fields ?? {}),
    setReportField: (name: keyof ReportFields, text: string) =>
      write({ _report_fields: { ...traits.value._report_fields, [name]: text } }),
    caseValues,
    caseAnswers,
    results,
    kernel,
    page,
    live,
    rescorer,
    setThreshold,
    check: latestAnswer(checkWanted, () => results.check(current.value, view.value.by), abort),
    incidence: latestAnswer(incidenceWanted, () => results.incidence(current.value), abort),
    answers,
    asking: kernel && askInTurn({ kernel, answers, by, solving }, abort),
    picks,
    validation,
    validated,
    sessionWarning: computed(() => traits.value._session_warning),
    noteWanted,
    star,
    show: (index: number) => write({ current: index }),
    setView,
    clear: () => select([], { brush: null, filters: {} }),
    setFilters,
    pick,
    mark,
  };
}

export type Store = ReturnType<typeof createStore>;

export const StoreContext = createContext<Store | null>(null);

export const useStore = (): Store => useContext(StoreContext) as Store;
