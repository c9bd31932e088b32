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
export function Tabs() {
  const { view, filters, compared, setView } = useStore();
  const { tab } = view.value;
  return (
    <section class="gt-panel gt-lower" data-panel={tab ?? undefined} aria-label="More views">
      <div class="gt-tabs">
        {TABS.map(([name, text]) => (
          <button
            key={name}
            type="button"
            aria-expanded={tab === name}
            onClick={() => setView({ tab: tab === name ? null : name })}
          >
            {text}
            {name === "features" && isFiltering(filters.value) && <span class="gt-chip">filtering</span>}
          </button>
        ))}
      </div>
      {tab === "gallery" && <GalleryTab />}
      {tab === "gallery" && compared.value >= 0 && <Compare other={compared.value} />}
      {tab === "features" && <FeaturesTab />}
      {tab === "case" && <CaseTab />}
      {tab === "triage" && <TriageTab />}
      {tab === "check" && <CheckTab />}
    </section>
  );
}
