/** Can this tree be trusted? */

import type { CheckData } from "../generated/explorer";
import { tallyAt, wholeSample } from "../set/forest";
import { FALLS, NOISE } from "../set/metrics";
import { leavesOf, orient } from "../tree/orient";
import { auroc, scoredLeaves } from "../tree/scores";
import { counted, integer, percent, riskText } from "../tree/text";
import type { Tree } from "../tree/types";
import { Calibration, DecisionCurve } from "../views/CheckPlots";
import { LinkButton } from "../views/controls";
import { IncidencePlot } from "../views/IncidencePlot";
import { type Figure, MODEL_NAMES, modelsOf, SIGNS } from "./checks";
import { GroupChoice } from "./GroupChoice";
import { Message } from "./Message";
import { useStore } from "./store";

const twoPlaces = (value: number) => value.toFixed(2);
const threePlaces = (value: number) => value.toFixed(3);
const whole = (share: number) => percent(share, 0);

const OTHER_SCORES = [
  ["ppv", "Flagged rows that are positive:", whole],
  ["npv", "Others that are negative:", whole],
  ["calibration_slope", "Calibration slope:", twoPlaces],
] as const;

function Estimated({ figure, format }: { figure: Figure; format(value: number): string }) {
  const [value, low, high] = figure;
  if (value === null) return <span title="Too few rows to tell">–</span>;
  return (
    <>
      {format(value)}{" "}
      {low !== null && high !== null && (
        <span class="gt-muted">
          ({format(low).replace("%", "")}–{format(high)})
        </span>
      )}
    </>
  );
}

/** What the counts alone say, for a tree whose verdict a saved page does not hold. It never reassures. */
function Unjudged({ tree }: { tree: Tree }) {
  const { metrics, current, kernel } = useStore();
  const [before] = auroc(scoredLeaves(tree, "train"));
  const [after, low, high] = auroc(scoredLeaves(tree, "test"));
  const rise = metrics.value("rises", "test")[current.value];
  const errors = (["train", "test"] as const).map((rows) =>
    whole(metrics.value("error", rows)[current.value]),
  );
  return (
    <div class="gt-finding" data-check="unjudged">
      <p>
        From training to test rows,{" "}
        {!Number.isNaN(after) && `AUROC goes from ${twoPlaces(before)} to ${twoPlaces(after)}`}
        {!Number.isNaN(low) && !tree.test?.sample && ` (${twoPlaces(low)} to ${twoPlaces(high)})`}
        {!Number.isNaN(after) && ", and "}errors go from {errors.join(" to ")}.{" "}
        {rise === FALLS
          ? "No step rises"
          : `A step rises ${rise === NOISE ? "within" : "beyond"} its intervals`}
        .
      </p>
      <p class="gt-hint">
        {kernel
          ? "Python gave no verdict. Run this cell again if the kernel has stopped."
          : "Without Python, the full verdict is known only for a few trees of a saved page, among them any that were starred or current when Python saved it."}
      </p>
    </div>
  );
}

function Verdict({ check }: { check: CheckData }) {
  const { threshold } = useStore().set.value.outcome;
  return (
    <div class="gt-finding" data-check={check.level}>
      <p class={`gt-title gt-${check.level}`}>{check.headline}</p>
      <ul>
        {check.findings.map(({ level, text }) => (
          <li key={text}>
            <b class={`gt-${level}`} aria-hidden="true">
              {SIGNS[level]}
            </b>
            {text}
          </li>
        ))}
      </ul>
      {threshold !== check.threshold && (
        <p class="gt-hint">Errors and flags here are at the saved threshold, {riskText(check.threshold)}.</p>
      )}
    </div>
  );
}

function Groups({ check }: { check: CheckData | null | undefined }) {
  const { kernel, set, setView } = useStore();
  const all = set.value.test && wholeSample(set.value.test);
  const lines =
    check && all ? [{ name: "all test rows", ...all, scores: check.scores }, ...check.groups] : [];
  if (!kernel && !check) return null;
  return (
    <div data-check-part="groups">
      <p class="gt-title">
        Scores by{" "}
        {kernel ? (
          <GroupChoice label="Scores by group" blank="group" onChange={(by) => setView({ by })} />
        ) : (
          (check?.by ?? "group")
        )}
      </p>
      <table class="gt-table">
        <thead>
          <tr>
            <th scope="col">group</th>
            <th scope="col">positive</th>
            <th scope="col">AUROC</th>
            <th scope="col">sensitivity</th>
            <th scope="col">specificity</th>
            <th scope="col">seen ÷ expected</th>
          </tr>
        </thead>
        <tbody>
          {lines.map(({ name, rows, positives, scores }) => (
            <tr key={name}>
              <th scope="row">{name}</th>
              <td>
                {integer(positives)} of {integer(rows)}
              </td>
              {["auroc", "sensitivity", "specificity", "observed_over_expected"].map((score) => (
                <td key={score}>
                  <Estimated figure={scores[score]} format={score.endsWith("ity") ? whole : twoPlaces} />
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
      <p class="gt-hint">
        {check &&
          OTHER_SCORES.map(([name, words, format]) => (
            <span key={name}>
              {words} <Estimated figure={check.scores[name]} format={format} />.{" "}
            </span>
          ))}
        Intervals are 95%.{check?.by && " Groups of under 11 rows are pooled."} {check?.notes.join(" ")}
      </p>
    </div>
  );
}

function CrossValidation() {
  const { validated, validation } = useStore();
  const [result, progress] = [validated.value, validation?.progress.value];
  if (!result && !validation) return null;
  return (
    <div data-check-part="validation">
      <p class="gt-title">What does simplicity cost?</p>
      {result ? (
        <>
          <table class="gt-table">
            <thead>
              <tr>
                <th scope="col">cross-validated</th>
                <th scope="col">AUROC</th>
                <th scope="col">Brier score</th>
              </tr>
            </thead>
            <tbody>
              {modelsOf(result).map(([model, scores]) => (
                <tr key={model}>
                  <th scope="row">{MODEL_NAMES[model] ?? model}</th>
                  <td>
                    <Estimated figure={scores.auroc} format={threePlaces} />
                  </td>
                  <td>
                    <Estimated figure={scores.brier} format={threePlaces} />
                  </td>
                </tr>
              ))}
            </tbody>
          </table>
          <p class="gt-hint">{[result.caveat, ...result.notes].join(" ")}</p>
        </>
      ) : (
        <p class="gt-hint">
          Repeat the whole search in five folds of the training rows, beside CART, logistic regression and
          boosting.
        </p>
      )}
      {validation && !result && (
        <p class="gt-row gt-options">
          {progress ? (
            <>
              <progress aria-label="Cross-validating" value={progress.done} max={1} />
              <LinkButton onClick={validation.cancel}>Cancel</LinkButton>
              <span class="gt-muted">{progress.stage}</span>
            </>
          ) : (
            <button type="button" class="gt-button" onClick={validation.start}>
              Cross-validate
            </button>
          )}
        </p>
      )}
      {validation?.error.value && <p role="alert">Could not cross-validate. {validation.error.value}</p>}
    </div>
  );
}

/** Does the leaves' order hold at other horizons? */
function OverTime({ tree }: { tree: Tree }) {
  const { incidence, kernel } = useStore();
  const found = incidence.value;
  return (
    <div data-check-part="incidence">
      <p class="gt-title">
        Risk over time{found && `, on ${found.rows === "test" ? "test" : "training"} rows`}
      </p>
      {found === undefined && <p class="gt-hint">Following each leaf…</p>}
      {found === null && (
        <p class="gt-hint">
          {kernel
            ? "Python gave no curves. Run this cell again if the kernel has stopped."
            : "Without Python, the curves are known only for a few trees of a saved page, among them the shortlist."}
        </p>
      )}
      {found?.warning && (
        <p class="gt-finding" data-censoring>
          <b class="gt-unsure">Warning.</b> <Message notice={found.warning} />
        </p>
      )}
      {found && (
        <>
          <IncidencePlot found={found} leaves={leavesOf(orient(tree))} />
          <p class="gt-hint">
            The dashed line is the horizon, {found.horizonText}. Where curves cross, the leaves’ order does
            not hold. Each is its own leaf’s Aalen–Johansen estimate, so it need not pass through the leaf’s
            risk.
          </p>
        </>
      )}
    </div>
  );
}

export function CheckTab() {
  const { set, tree: shown, check, validated } = useStore();
  const [tree, { test, outcome }] = [shown.value as Tree, set.value];
  const folds = test ? null : validated.value;
  const leaves = test
    ? scoredLeaves(tree, "test")
    : folds?.bands.map(({ found, weighted, ...band }, i) => ({
        ...band,
        adjusted: found,
        ...(weighted && { qualifier: "weighted" }),
        path: `${i}`,
        flagged: false,
      }));
  // The bands count real rows. The curve for flagging everyone needs only the whole table's weighted rate.
  const everyone = folds && [
    {
      ...tallyAt(set.value.train, 0),
      risk: Math.max(...folds.bands.map(({ risk }) => risk)),
      path: "",
      flagged: false,
    },
  ];
  return (
    <div class="gt-checks">
      <div>
        {test ? (
          <div role="status">
            {check.value && <Verdict check={check.value} />}
            {check.value === null && <Unjudged tree={tree} />}
            {check.value === undefined && (
              <p class="gt-finding">Checking on {counted(wholeSample(test).rows, "test row")}…</p>
            )}
          </div>
        ) : (
          <p class="gt-finding" data-check="none">
            <b>This tree has not been checked.</b> Its figures are from the rows that it was fitted to, and
            flatter it. Hold some rows out
            {set.value.showsPython && (
              <>
                : <code class="gt-call">test=(X_test, y_test)</code>
              </>
            )}
            .
          </p>
        )}
        <CrossValidation />
      </div>
      <div>
        {set.value.hasFollowUp && <OverTime tree={tree} />}
        {leaves && (
          <div class="gt-plots">
            <Calibration leaves={leaves} crossValidated={!test} drifted={check.value?.drifted} />
            <DecisionCurve
              leaves={everyone ?? leaves}
              threshold={outcome.threshold}
              given={folds?.netBenefit}
            />
          </div>
        )}
        {test && <Groups check={check.value} />}
      </div>
    </div>
  );
}
