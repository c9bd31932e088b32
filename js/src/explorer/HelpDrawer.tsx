import { Call } from "./Call";

const TERMS = [
  [
    "Many good trees",
    "The best fits the rows most closely, less a small cost for its size. That sum is the objective. The rest are within a margin of it, so choose among them on other grounds. Their other scores can differ by more.",
  ],
  [
    "The shortlist",
    "The trees named on the scatter are each the best of the whole set in one way. The Gallery says what each gains and gives up. Features says which columns every tree needs, and Case on which rows trees disagree.",
  ],
  [
    "Falling",
    "The riskier answer is always “yes”, on the left. Down any path, the leaves you pass never get riskier, so the highest risks are found first.",
  ],
  [
    "Numbered leaves",
    "A leaf has the same number here, in the report and in a scored file. Those met on the highlighted path are filled in. The two answers to its last question may come in either order, so the one not taken has a dashed edge. The paper calls it exempt from falling.",
  ],
  [
    "Questions per positive case",
    "How many questions, on average, a truly positive case is asked before it reaches a leaf. Fewer is faster.",
  ],
  [
    "Rank by risk, or fewest errors",
    "Ranking rewards a good risk in every leaf (log-loss). Counting errors rewards only being on the right side of the threshold.",
  ],
  [
    "AUROC",
    "How often a positive case gets a higher risk than a negative one. Guessing gives 0.5, and a perfect ranking 1.",
  ],
  [
    "Flags",
    "A leaf is flagged from the threshold under the tree. Sensitivity is the share of positives that are flagged, and the rest are missed. Specificity is the share of negatives that are not, and the rest are false alarms.",
  ],
  [
    "Marked questions",
    "After a “branch”, both answers lead to more questions. One that “keeps it falling” changes no prediction, but without it risk would rise. A pin marks what you chose to keep.",
  ],
];

export function HelpDrawer() {
  return (
    <div class="gt-drawer" data-panel="help">
      <div class="gt-terms">
        {TERMS.map(([term, meaning]) => (
          <div key={term}>
            <p class="gt-title">{term}</p>
            <p>{meaning}</p>
          </div>
        ))}
      </div>
      <Call />
    </div>
  );
}
