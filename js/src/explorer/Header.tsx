import { useState } from "preact/hooks";
import { wholeSample } from "../set/forest";
import type { Settings } from "../set/payload";
import { counted, integer, percent, settingPercent } from "../tree/text";
import { IconButton, Segmented } from "../views/controls";
import { ExportDrawer } from "./ExportDrawer";
import { HelpDrawer } from "./HelpDrawer";
import { Message } from "./Message";
import { SettingsDrawer } from "./SettingsDrawer";
import { useStore } from "./store";

type Drawer = "settings" | "export" | "help" | "notes";

const QUESTIONS: [Settings["objective"], string][] = [
  ["log_loss", "Rank by risk"],
  ["error", "Fewest errors"],
];

/** The question that the set answers. */
function Question() {
  const { set, live } = useStore();
  const { objective } = live?.settings.value ?? set.value.settings;
  if (!live) return <span class="gt-chip gt-question">{new Map(QUESTIONS).get(objective)}</span>;
  return (
    <Segmented
      label="What the trees are for"
      value={objective}
      options={QUESTIONS}
      // A bound is on one objective's scale, and means nothing on the other's.
      onChange={(next) => next === objective || live.solve({ objective: next, bound: null })}
    />
  );
}

function Summary() {
  const set = useStore().set.value;
  const { count, chosen, settings, bound, train, test, censored } = set;
  const andCensored = (count: number) => count > 0 && ` and ${integer(count)} censored`;
  const trees = `${BigInt(count).toLocaleString("en-US")} ${count === "1" ? "tree" : "trees"}`;
  const directions = Object.keys(settings.directions ?? {}).length;
  return (
    <p
      class="gt-summary"
      title={`A tree’s objective is its ${set.lossName} on the training rows, plus penalties for its size. Its other scores can differ by more.`}
    >
      <strong>
        {trees} {chosen && "chosen from those "}
        {settings.bound === null
          ? `within ${settingPercent(settings.epsilon)} of the best`
          : `with an objective up to ${set.ranks ? bound.toFixed(4) : percent(bound, 2)}`}
      </strong>{" "}
      <span class="gt-muted">
        {settings.bound === null && `in penalized ${set.lossName}, on `}
        {counted(wholeSample(train).rows, train.sizes?.weighted ? "weighted row" : "row")}
        {andCensored(censored.train)}
        {test && (
          <>
            , {integer(wholeSample(test).rows)} more{andCensored(censored.test)} to test
          </>
        )}
        {settings.forbid.length > 0 &&
          ` · without ${settings.forbid.length > 2 ? counted(settings.forbid.length, "column") : settings.forbid.join(", ")}`}
        {directions > 0 && ` · ${counted(directions, "direction")}`}
      </span>
    </p>
  );
}

export function Header() {
  const { set, tree, rows, view, live, setView } = useStore();
  const [open, setOpen] = useState<Drawer | null>(null);
  const { notices } = set.value;
  const toggle = (drawer: Drawer) => setOpen(open === drawer ? null : drawer);
  const button = (drawer: Drawer, text: string) => (
    <button type="button" class="gt-button" aria-expanded={open === drawer} onClick={() => toggle(drawer)}>
      {text}
    </button>
  );
  return (
    <>
      <div class="gt-header">
        <Question />
        <Summary />
        <div class="gt-actions">
          {notices.length > 0 && button("notes", counted(notices.length, "note"))}
          {set.value.test && (
            <Segmented
              label="Rows to score on"
              value={rows.value}
              options={[
                ["train", "Train"],
                ["test", "Test"],
              ]}
              onChange={(next) =>
                setView({ rows: next, reminded: view.value.reminded || rows.value === "test" })
              }
            />
          )}
          {live && button("settings", "Settings")}
          {set.value.size > 0 && button("export", "Export")}
          <IconButton
            icon="help"
            label="How to read this"
            pressed={open === "help"}
            onClick={() => toggle("help")}
          />
        </div>
      </div>
      {open === "settings" && live && <SettingsDrawer live={live} />}
      {open === "export" && tree.value && <ExportDrawer tree={tree.value} />}
      {open === "help" && <HelpDrawer />}
      {open === "notes" && notices.length > 0 && (
        <div class="gt-drawer" data-panel="notes">
          {notices.map((notice) => (
            <p key={notice.python}>
              <Message notice={notice} />
            </p>
          ))}
        </div>
      )}
    </>
  );
}
