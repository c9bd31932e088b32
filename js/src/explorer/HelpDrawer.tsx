import { useStore } from "./store";

const TERMS = [
  [
    "Many good trees",
    "The best has the lowest error plus a small cost for each branch. The rest are nearly as good, so choose among them on other grounds.",
  ],
  [
    "Falling",
    "The riskier answer is always “yes”, on the left. Down any path, the leaves you pass never get riskier, so the highest risks are found first.",
  ],
  [
    "Numbered leaves",
    "The leaves met on the lit path, in order. The two answers to its last question do not constrain each other, so the one not taken is exempt.",
  ],
  [
    "Questions per positive case",
    "How many questions, on average, a truly positive case is asked before it reaches a leaf. Fewer is faster.",
  ],
  [
    "Errors",
    "Positives missed are a share of all positives, and false alarms a share of all negatives. Balanced error is the mean of the two.",
  ],
  [
    "Marked questions",
    "After a “branch”, both answers lead to more questions. One that “keeps it falling” changes no prediction, but without it risk would rise.",
  ],
];

export function HelpDrawer() {
  const { call } = useStore().set.value;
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
      <code class="gt-call">{call}</code>
    </div>
  );
}
