import { useMemo, useState } from "preact/hooks";
import type { Model } from "../host/model";
import { orient } from "../tree/orient";
import { pathTo } from "../tree/paths";
import { percent } from "../tree/text";
import { useHighlightedPath } from "../views/hooks";
import { Scatter } from "../views/Scatter";
import { Panels } from "./Panels";
import { Picker } from "./Picker";
import { type Cloud, type Grown, type Move, useTrait } from "./state";

const QUESTIONS = "questions per positive case";

function columnsOf({ buffer, byteOffset, byteLength }: DataView): Float64Array[] {
  const values = new Float64Array(buffer.slice(byteOffset, byteOffset + byteLength));
  const size = values.length / 3;
  return [0, 1, 2].map((column) => values.subarray(column * size, (column + 1) * size));
}

const lossText = ({ ranks }: Cloud, value: number) => (ranks ? value.toFixed(3) : percent(value));

function distance(cloud: Cloud, { objective, best, inSet }: Grown): string {
  if (objective === best) return inSet ? "No tree is better." : "It ties with the best.";
  const points = 100 * Math.abs(objective - best);
  const size = cloud.ranks
    ? Number((points / 100).toPrecision(2))
    : `${points.toFixed(points < 0.1 ? 3 : 1)} points`;
  const gap = `${size} ${objective > best ? "above" : "below"}`;
  return `Your objective is ${gap} the best, ${lossText(cloud, best)}.`;
}

function Comparison({ cloud, grown, onCopy }: { cloud: Cloud; grown: Grown; onCopy(tree: number): void }) {
  const [questions, loss, branches] = useMemo(() => columnsOf(cloud.points), [cloud]);
  return (
    <section class="gt-panel" data-panel="scatter">
      <div class="gt-row">
        <span class="gt-title">
          Your tree and the {cloud.count === "1" ? "best one" : `${cloud.count} good ones`}
        </span>
      </div>
      <Scatter
        x={{
          values: questions,
          title: `${QUESTIONS}, β(T,D⁺)`,
          unit: "mean",
          better: -1,
          describe: (value) => `${QUESTIONS}: ${value.toFixed(2)}`,
        }}
        y={{
          values: loss,
          title: cloud.lossName,
          unit: cloud.ranks ? "score" : "share",
          better: -1,
          describe: (value) => `${cloud.lossName}: ${lossText(cloud, value)}`,
        }}
        branches={branches}
        current={-1}
        front
        guest={{ at: [grown.betaPos, grown.loss], label: "your tree" }}
        onPick={onCopy}
      >
        <span>A click copies that tree.</span>
      </Scatter>
      <p class="gt-verdict" data-in-set={String(grown.inSet)} aria-live="polite">
        <span>
          <b class={grown.inSet ? "gt-good" : undefined}>{grown.membership}</b> {distance(cloud, grown)}
        </span>
      </p>
    </section>
  );
}

function Scores({ cloud, grown }: { cloud: Cloud; grown: Grown }) {
  const [perLeaf, perBranch] = cloud.penalties;
  const scores = [
    ["loss", cloud.lossName, lossText(cloud, grown.loss)],
    ["branches", "branches, H", grown.branches],
    [
      "objective",
      `objective: ${cloud.lossName}${perLeaf ? ` + ${perLeaf}·leaves` : ""} + ${perBranch}·H`,
      lossText(cloud, grown.objective),
    ],
    ["beta_pos", `${QUESTIONS}, β(T,D⁺)`, grown.betaPos.toFixed(2)],
  ];
  return (
    <div class="gt-scores">
      {scores.map(([name, words, value]) => (
        <div key={name}>
          <strong data-metric={name}>{value}</strong>
          <span class="gt-hint">{words}</span>
        </div>
      ))}
    </div>
  );
}

export function Sandbox({ model }: { model: Model }) {
  const cloud = useTrait<Cloud>(model, "_set");
  const grown = useTrait<Grown>(model, "_tree_view");
  const moves = useTrait<Move[]>(model, "_moves");
  const waiting = moves.length !== grown.moves;

  // After a split the next leaf is its less risky side, where a list goes on, unless a step now rises.
  const [clicked, setClicked] = useState({ grown, nodePath: "" });
  const root = useMemo(() => orient(grown.tree), [grown]);
  const leaf = pathTo(root, clicked.grown === grown ? clicked.nodePath : (grown.pair[1] ?? clicked.nodePath));
  const highlighted = useHighlightedPath(grown.tree, "train", leaf.nodePath);

  function send(next: Move[]) {
    setClicked({ grown, nodePath: leaf.nodePath });
    model.set("_moves", next);
    model.save_changes();
  }

  const actions = (
    <>
      {waiting && <span class="gt-hint gt-waiting">Waiting for the kernel…</span>}
      <button
        type="button"
        class="gt-button"
        aria-disabled={!moves.length}
        onClick={() => send(moves.slice(0, -1))}
      >
        Undo
      </button>
      <button
        type="button"
        class="gt-button"
        aria-disabled={root.kind === "leaf"}
        onClick={() => root.kind === "leaf" || send([...moves, { clear: true }])}
      >
        Start again
      </button>
    </>
  );
  return (
    <div class="gt-main gt-sandbox" aria-busy={waiting}>
      <Comparison cloud={cloud} grown={grown} onCopy={(copy) => send([...moves, { copy }])} />
      <Panels
        view={grown}
        highlighted={{ ...highlighted, pin: (nodePath) => setClicked({ grown, nodePath }) }}
        title="Grow a tree"
        hint="Click a leaf, then choose its question."
        actions={actions}
      >
        <Picker
          cloud={cloud}
          leaf={leaf.adjacent[leaf.adjacent.length - 1].tree}
          conditions={leaf.conditions}
          options={grown.options[leaf.nodePath]}
          onSplit={(condition) => waiting || send([...moves, { path: leaf.nodePath, condition }])}
        />
        <Scores cloud={cloud} grown={grown} />
      </Panels>
    </div>
  );
}
