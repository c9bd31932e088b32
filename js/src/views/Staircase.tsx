import { scaleLinear } from "d3-scale";
import { useMemo } from "preact/hooks";
import { leavesOf, type OrientedLeaf, orient } from "../tree/orient";
import { type Path, pathsOf, risesOn } from "../tree/paths";
import { percent, qualifiedRisk, riskText } from "../tree/text";
import { type Rows, riskOf, type Tree, tallyOf } from "../tree/types";
import { wilson } from "../tree/wilson";
import { AxisLeft } from "./Axes";
import { useSize } from "./hooks";

/** On the narrow steps of a very deep tree, the risks would run into each other. */
const NARROWEST_LABELLED = 32;
const MARGIN = { top: 24, right: 10, bottom: 34, left: 46 };

function riseText({ adjacent }: Path, from: number, to: number, rows: Rows): string {
  const [low, high] = [from, to].map((i) => riskOf(tallyOf(adjacent[i].tree, rows)));
  const text = riskText(low) === riskText(high) ? (risk: number) => percent(risk, 2) : riskText;
  return `leaf ${adjacent[to].number} (${text(high)}) is above leaf ${adjacent[from].number} (${text(low)})`;
}

function TestVerdict({ path, rows }: { path: Path; rows?: Rows }) {
  const [rise] = risesOn(path, "test");
  const unreached = path.adjacent.flatMap((leaf) => (leaf.tree.test?.rows ? [] : [leaf.number]));
  const rates = path.adjacent.map(({ tree }) => (tree.test?.rows ? riskText(riskOf(tree.test)) : "–"));
  const verdict = !rise ? "falls" : rise.clear ? "reversal" : "noise";
  return (
    <p class="gt-verdict" data-test-verdict={verdict}>
      <span>
        {rows === "test" && `Test rates, as in the tree: ${rates.join(", ")}. `}
        {rise ? (
          <>
            On test rows {riseText(path, rise.from, rise.to, "test")}.{" "}
            {rise.clear ? (
              <b class="gt-bad">A real reversal: the intervals are apart.</b>
            ) : (
              "It may be noise."
            )}
          </>
        ) : (
          "This path falls on test rows too."
        )}
        {unreached.length > 0 && ` No test row reaches leaf ${unreached.join(" or ")}.`}
      </span>
    </p>
  );
}

interface Props {
  tree: Tree;
  /** Null while a case has not reached a leaf. */
  path: Path | null;
  rows?: Rows;
}

/** The highlighted path's adjacent leaves, risk against depth, over the tree's other paths. */
function Staircase({ tree, path, rows }: Props) {
  const [ref, width, height] = useSize(true);
  const root = useMemo(() => orient(tree), [tree]);
  const leaves = leavesOf(root);
  const depth = Math.max(...leaves.map((leaf) => leaf.depth));
  const first = Math.min(1, depth);
  const highest = Math.max(
    0.01,
    ...leaves.flatMap(({ tree }) => [
      tree.rows ? riskOf(tree) : 0,
      tree.test?.rows ? wilson(tree.test)[1] : 0,
    ]),
  );
  const x = scaleLinear([first - 0.5, depth + 0.5], [MARGIN.left, width - MARGIN.right]);
  const y = scaleLinear([0, highest], [height - MARGIN.bottom, MARGIN.top]).nice(4);
  const level = (leaf: OrientedLeaf) => y(leaf.tree.rows ? riskOf(leaf.tree) : 0);
  const stairs = ({ adjacent }: Path) =>
    `M${x(adjacent[0].depth - 0.5)} ${level(adjacent[0])}` +
    adjacent.map((leaf) => `H${x(leaf.depth - 0.5)}V${level(leaf)}H${x(leaf.depth + 0.5)}`).join("");
  const adjacent = path?.adjacent ?? [];
  const rises = path ? risesOn(path, "train") : [];
  const testRises = path && tree.test ? risesOn(path, "test") : [];
  const shift = tree.test ? Math.min(12, (x(1) - x(0)) * 0.14) : 0;
  const risks = adjacent.map(({ tree }) => (tree.rows ? riskText(riskOf(tree)) : "–"));

  const backdrop = useMemo(
    () => (
      <>
        <AxisLeft
          scale={y}
          ticks={y.ticks(height < 200 ? 3 : 4)}
          format={(risk) => percent(risk, highest < 0.05 ? 1 : 0)}
          from={MARGIN.left}
          to={width - MARGIN.right}
        />
        <g class="gt-axis">
          {Array.from({ length: depth - first + 1 }, (_, i) => i + first).map((asked) => (
            <text key={asked} x={x(asked)} y={height - 16}>
              {asked}
            </text>
          ))}
          <text x={x((first + depth) / 2)} y={height - 3}>
            questions asked
          </text>
        </g>
        <path class="gt-other-stairs" d={pathsOf(root).map(stairs).join("")} />
      </>
    ),
    [root, width, height],
  );

  function step(leaf: OrientedLeaf, i: number) {
    const { test } = leaf.tree;
    const rising = rises.some(({ to }) => to === i);
    const beside = x(leaf.depth) + Math.max(shift * 2.2, 14);
    return (
      <g key={i} data-step={i + 1} class={rising ? "gt-rises" : undefined}>
        {i > 0 && level(leaf) < level(adjacent[i - 1]) && (
          <path class="gt-riser" d={`M${x(leaf.depth - 0.5)} ${level(adjacent[i - 1])}V${level(leaf)}`} />
        )}
        {test && test.rows > 0 && (
          <g class={`gt-test${testRises.some(({ to, clear }) => clear && to === i) ? " gt-rises" : ""}`}>
            <title>{`Test rows: ${qualifiedRisk(test)}, 95% interval ${wilson(test).map(riskText).join(" to ")}`}</title>
            <path d={`M${beside} ${wilson(test).map(y).join("V")}`} />
            <rect x={beside - 3} y={y(riskOf(test)) - 3} width={6} height={6} />
          </g>
        )}
        <g class="gt-badge" transform={`translate(${x(leaf.depth) - shift} ${level(leaf)})`}>
          <circle r={8} />
          <text y={4}>{leaf.number}</text>
        </g>
        {(x(1) - x(0) >= NARROWEST_LABELLED || rising) && (
          <text class="gt-value" x={x(leaf.depth) - shift} y={level(leaf) - 12}>
            {rising ? `↑${risks[i]}` : risks[i]}
          </text>
        )}
      </g>
    );
  }

  return (
    <div class="gt-staircase">
      <div ref={ref} class="gt-stairs">
        {width > 0 && (
          <svg
            role="img"
            aria-label={`Risk of the adjacent leaves, in order: ${risks.join(", ")}`}
            width={width}
            height={height}
            text-anchor="middle"
          >
            {backdrop}
            {path && <path class="gt-route" d={stairs(path)} />}
            {adjacent.map(step)}
          </svg>
        )}
      </div>
      <p class="gt-verdict" data-verdict={path && (rises.length ? "rises" : "falls")}>
        {!path ? (
          <span class="gt-muted">No path is highlighted until the case reaches a leaf.</span>
        ) : rises.length ? (
          <span>
            <b class="gt-bad">✕ Does not fall:</b> {riseText(path, rises[0].from, rises[0].to, "train")}.
          </span>
        ) : (
          <span>
            <b>Falls{tree.test && " on training rows"}:</b>{" "}
            {risks.length > 1 ? "no step rises." : "one step cannot rise."}
          </span>
        )}
      </p>
      {path && tree.test && <TestVerdict path={path} rows={rows} />}
    </div>
  );
}

export function StaircasePanel(props: Props) {
  return (
    <section class="gt-panel" data-panel="staircase" aria-label="Staircase of risks">
      <div class="gt-row">
        <span class="gt-title">Risk along the highlighted path</span>
        {props.tree.test && (
          <span class="gt-key gt-hint">
            <svg width="14" height="14" aria-hidden="true">
              <path class="gt-route" d="M0 7H14" />
            </svg>
            training
            <svg width="10" height="14" aria-hidden="true" class="gt-test">
              <path d="M5 0V14" />
              <rect x="2" y="4" width="6" height="6" />
            </svg>
            test
          </span>
        )}
      </div>
      <Staircase {...props} />
    </section>
  );
}
