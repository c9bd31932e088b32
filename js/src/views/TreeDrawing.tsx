import type { ComponentChildren } from "preact";
import { useMemo } from "preact/hooks";
import { riskSwatch } from "../tree/colour";
import { drawing } from "../tree/drawing";
import { type Box, type Layout, linkPath } from "../tree/layout";
import type { OrientedLeaf, OrientedSplit } from "../tree/orient";
import { riskText } from "../tree/text";
import { riskOf, tallyOf } from "../tree/types";
import { PIN } from "./controls";
import type { Look, TreeProps } from "./hooks";
import {
  leafControls,
  leafSentence,
  questionControls,
  questionSentence,
  type Standing,
  standingOf,
} from "./leaf";

const { sizes } = drawing;

/** Colours go in attributes, so that a drawing saved as a file needs no style sheet. */
export type Palette = typeof drawing.paper;

interface Props extends Omit<TreeProps, "tree"> {
  layout: Layout;
  palette: Palette;
  look: Look;
}

type Part = Props & { box: Box; standing: Standing };

const classes = (...names: (string | false | undefined)[]) => names.filter(Boolean).join(" ");

function Answer({ box, palette, look, standing }: Part) {
  const marks = useMemo(() => {
    const width = Math.ceil(look.measure(box.node.answer, sizes.small)) + 4;
    return (
      <>
        <rect x={box.x - width / 2} y={box.y - 20} width={width} height={13} fill={palette.surface} />
        <text x={box.x} y={box.y - 10} font-size={sizes.small} fill={palette.muted}>
          {box.node.answer}
        </text>
      </>
    );
  }, [box.x, box.y, box.node.answer, palette, look]);
  return <g class={classes("gt-answer", standing.on && "gt-on", standing.faded && "gt-faded")}>{marks}</g>;
}

function Pin({ box }: { box: Box }) {
  return <path class="gt-pin" transform={`translate(${box.x + box.width / 2 - 2} ${box.y + 5})`} d={PIN} />;
}

function SplitBox({ box, node, palette, highlighted, steering, standing }: Part & { node: OrientedSplit }) {
  const baseline = (line: number) => box.y + sizes.padding + 11 + line * sizes.line;
  const marks = useMemo(
    () => (
      <>
        <title>{questionSentence(node)}</title>
        <rect
          x={box.x - box.width / 2}
          y={box.y}
          width={box.width}
          height={box.height}
          rx={6}
          fill={palette.box}
          stroke={node.role ? palette.muted : palette.line}
          stroke-width={node.role === "branch" ? 2 : 1}
          stroke-dasharray={node.role === "keeps it falling" ? "4 3" : undefined}
        />
        {box.lines.map((line, i) => (
          <text key={i} x={box.x} y={baseline(i)} font-size={sizes.question} fill={palette.ink}>
            {line}
          </text>
        ))}
        {node.role && (
          <text x={box.x} y={baseline(box.lines.length)} font-size={sizes.small} fill={palette.muted}>
            {node.role}
          </text>
        )}
      </>
    ),
    [box, palette],
  );
  return (
    <g
      class={classes("gt-split", standing.on && "gt-on", standing.faded && "gt-faded")}
      data-role={node.role || undefined}
      data-kept={node.tree.kept || undefined}
      {...(steering && questionControls(node, steering))}
    >
      {marks}
      {highlighted && node.tree.kept && <Pin box={box} />}
    </g>
  );
}

type LeafPart = Part & { node: OrientedLeaf };

/** What the highlighted path does not change: the box, and what its badge holds. */
function drawLeaf({ box, node, layout, palette, look, outcome, rows }: LeafPart): ComponentChildren[] {
  const tally = tallyOf(node.tree, rows);
  const swatch = tally.rows
    ? riskSwatch(riskOf(tally), look.dark)
    : { fill: palette.box, ink: palette.muted };
  const left = box.x - box.width / 2;
  const outline = { x: left, y: box.y, width: box.width, height: box.height, rx: 6 };
  const band = `M${left} ${box.y + sizes.band}v${6 - sizes.band}q0 -6 6 -6h${box.width - 12}q6 0 6 6v${sizes.band - 6}z`;
  const risk = tally.rows ? riskText(riskOf(tally)) : "–";
  const middle = box.x + (node.tree.positive ? sizes.flag / 2 : 0);
  const flag = middle - Math.ceil(look.measure(risk, sizes.risk) / 2) - sizes.flag;
  const sentence = leafSentence(layout.boxes[0].node, node, outcome, rows);
  const baseline = (line: number) => box.y + sizes.band + 12 + line * sizes.line;
  const marks = (
    <>
      <title>{sentence}</title>
      <rect {...outline} fill={palette.surface} />
      <path d={band} fill={swatch.fill} />
      <rect {...outline} class="gt-edge" fill="none" stroke={palette.line} />
      <text x={middle} y={box.y + 16} font-size={sizes.risk} font-weight="bold" fill={swatch.ink}>
        {risk}
      </text>
      {node.tree.positive && <path d={`M${flag} ${box.y + 5}${drawing.flag}`} fill={swatch.ink} />}
      {box.lines.map((line, i) => (
        <text
          key={i}
          x={box.x}
          y={baseline(i)}
          font-size={sizes.small}
          fill={i ? palette.muted : palette.ink}
        >
          {line}
        </text>
      ))}
    </>
  );
  const badge = (
    <>
      <circle cx={left - 1} cy={box.y + sizes.band / 2} r={8} fill={palette.surface} stroke={palette.line} />
      <text x={left - 1} y={box.y + sizes.band / 2 + 4} font-size={sizes.small} fill={palette.ink}>
        {node.number}
      </text>
    </>
  );
  return [marks, badge];
}

function LeafBox(props: LeafPart) {
  const { box, node, palette, look, outcome, rows, highlighted, standing } = props;
  const [marks, badge] = useMemo(() => drawLeaf(props), [box, palette, look, outcome, rows]);
  return (
    <g
      class={classes("gt-leaf", standing.faded && "gt-faded", standing.alarming && "gt-rises")}
      {...(highlighted && leafControls(node, standing, highlighted))}
    >
      {marks}
      <g class={standing.number ? "gt-badge" : undefined}>{badge}</g>
      {highlighted && node.tree.kept && <Pin box={box} />}
      {standing.tag && (
        <text class="gt-tag" x={box.x} y={box.y + box.height + 9}>
          {standing.tag}
        </text>
      )}
    </g>
  );
}

/** The marks of a laid-out tree, for an enclosing `<svg>`. */
export function TreeDrawing(props: Props) {
  const { layout, palette, highlighted } = props;
  // A node is known by its turns from the top, so the next tree reuses it and it is never moved among the others.
  // Chromium keeps stale styles under one that is moved and restyled.
  const turns = new Map([[layout.boxes[0], "top"]]);
  for (const box of layout.boxes)
    for (const [side, child] of box.children.entries()) turns.set(child, `${turns.get(box)}${side}`);
  const parts = layout.boxes.map((box) => ({
    ...props,
    id: turns.get(box),
    box,
    standing: standingOf(box.node, props),
  }));
  const links = layout.boxes.flatMap((box) =>
    box.children.map((child) => ({ nodePath: child.node.path, d: linkPath(box, child) })),
  );
  const taken = links.filter(({ nodePath }) =>
    (highlighted?.open ?? highlighted?.path)?.nodePath.startsWith(nodePath),
  );
  return (
    <g text-anchor="middle">
      <path d={links.map(({ d }) => d).join("")} fill="none" stroke={palette.line} />
      {taken.length > 0 && <path class="gt-route" d={taken.map(({ d }) => d).join("")} />}
      {parts.slice(1).map((part) => (
        <Answer key={part.id} {...part} />
      ))}
      {parts.map((part) =>
        part.box.node.kind === "leaf" ? (
          <LeafBox key={part.id} {...part} node={part.box.node} />
        ) : (
          <SplitBox key={part.id} {...part} node={part.box.node} />
        ),
      )}
    </g>
  );
}
