import { isFiltering } from "../set/filters";
import { CaseTab } from "./CaseTab";
import { CheckTab } from "./CheckTab";
import { Compare } from "./Compare";
import { FeaturesTab } from "./FeaturesTab";
import { GalleryTab } from "./GalleryTab";
import { type Tab, useStore } from "./store";
import { TriageTab } from "./TriageTab";

const TABS: [Tab, string][] = [
  ["gallery", "Gallery"],
  ["features", "Features"],
  ["case", "Case"],
  ["triage", "Triage"],
  ["check", "Check"],
];

/** The views that are one click away. Clicking the open one folds it up. */
export function TabBar() {
  const { view, filters, starredAnywhere, setView } = useStore();
  const { tab } = view.value;
  const stars = starredAnywhere.value.length;
  return (
    <div class="gt-tabs">
      {TABS.map(([name, text]) => (
        <button
          key={name}
          type="button"
          aria-expanded={tab === name}
          onClick={() => setView({ tab: tab === name ? null : name })}
        >
          {text}
          {name === "gallery" && stars > 0 && (
            <span class="gt-chip" aria-hidden="true" data-stars={stars}>
              ★ {stars}
            </span>
          )}
          {name === "features" && isFiltering(filters.value) && <span class="gt-chip">filtering</span>}
        </button>
      ))}
    </div>
  );
}

export function TabPanel() {
  const { view, compared } = useStore();
  const { tab } = view.value;
  if (!tab) return null;
  return (
    <section class="gt-panel gt-lower" data-panel={tab} aria-label={new Map(TABS).get(tab)}>
      {tab === "gallery" && <GalleryTab />}
      {tab === "gallery" && compared.value && <Compare other={compared.value} />}
      {tab === "features" && <FeaturesTab />}
      {tab === "case" && <CaseTab />}
      {tab === "triage" && <TriageTab />}
      {tab === "check" && <CheckTab />}
    </section>
  );
}
