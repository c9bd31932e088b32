import type { ComponentChildren } from "preact";
import { useLayoutEffect, useMemo, useRef, useState } from "preact/hooks";
import { afterPaint } from "../host/frames";
import { type Frame, inView, MARGIN, toPixels } from "../scatter/frame";
import { type Gestures, type Tool, useGestures } from "../scatter/gestures";
import { LAST_GROUP, type Marks, paint, SHAPES } from "../scatter/paint";
import { gather, type Pair, type Points, paretoFront, treesAt } from "../scatter/points";
import type { Unit } from "../set/metrics";
import { counted, integer } from "../tree/text";
import { AxisBottom, AxisLeft } from "./Axes";
import { IconButton, LinkButton } from "./controls";
import { useLook, useSize } from "./hooks";
import { type Named, NamedPoints } from "./NamedPoints";

export interface Axis {
  /** One for each tree. */
  values: Float64Array;
  /** Text, or a menu of metrics. */
  title: ComponentChildren;
  unit: Unit;
  /** 1 if higher is better, -1 if lower is, 0 if neither. */
  better: number;
  /** Other models' scores, drawn as lines across the plot. */
  references?: { label: string; value: number }[];
  describe(value: number): string;
}

export interface ScatterProps {
  x: Axis;
  y: Axis;
  branches: ArrayLike<number>;
  /** The current tree, or -1. */
  current: number;
  onPick(tree: number): void;
  /** Without it there is no brush. An empty list clears the selection. */
  onSelect?(trees: number[], outline: Pair[] | null): void;
  selected?: Uint8Array | null;
  /** The trees that a brush may take. */
  eligible?: Uint8Array | null;
  outline?: Pair[] | null;
  hollow?: Uint8Array | null;
  starred?: number[];
  /** Trees whose points carry a name. */
  named?: Named[];
  /** Whether both axes have a better end, so that there is a front to draw. */
  front?: boolean;
  /** A tree from outside the set, such as a student's. */
  guest?: { at: Pair; label: string };
  /** More entries for the legend. */
  children?: ComponentChildren;
}

const HEIGHT = 200;
const LABEL_HEIGHT = 12;

const TOOLS: [Tool, string][] = [
  ["box", "Select with a box"],
  ["lasso", "Select with a lasso"],
  ["zoom", "Zoom to a box"],
];

const KEYS =
  "Arrow keys move between points, and with Shift select a box. Enter steps through the trees on a point. " +
  "Plus, minus and zero zoom. Escape clears the selection.";

interface LayerProps extends Marks {
  frame: Frame;
  grey?: boolean;
  hidden?: boolean;
  clip?: Pair[];
}

/** Painted once and then only shown, hidden or clipped, which is why a brush is quick on any number of trees. */
function Layer({ frame, grey, hidden, clip, points, branches, hollow, mask }: LayerProps) {
  const ref = useRef<HTMLCanvasElement>(null);
  const { dark } = useLook();
  useLayoutEffect(() => {
    if (!ref.current) return;
    const style = getComputedStyle(ref.current);
    const colours = SHAPES.map((_, group) =>
      style.getPropertyValue(grey ? "--gt-unselected" : `--gt-group-${group}`),
    );
    paint(ref.current, { points, branches, hollow, mask }, frame, colours);
  }, [frame, grey, points, branches, hollow, mask, dark]);
  const clipPath = clip ? `polygon(${clip.map(([x, y]) => `${x}px ${y}px`).join()})` : "none";
  return <canvas ref={ref} style={{ visibility: hidden ? "hidden" : "visible", clipPath }} />;
}

function ticksOf(scale: Frame["x"], { unit }: Axis, count: number) {
  const [, most] = scale.range();
  const ticks = scale
    .ticks(count)
    .filter((tick) => tick >= 0 && (unit !== "count" || Number.isInteger(tick)));
  return {
    scale,
    // A label at the far right would be cut off.
    ticks: ticks.filter((tick) => most < scale.range()[0] || scale(tick) < most - 8),
    format: unit === "count" ? integer : scale.tickFormat(count, unit === "share" ? "%" : "f"),
  };
}

/** Lines across the plot, with their labels moved apart where the lines are close. */
function References({ x, y, frame }: ScatterProps & { frame: Frame }) {
  const [right, bottom] = [frame.width - MARGIN.right, HEIGHT - MARGIN.bottom];
  const placed = (axis: Axis, scale: Frame["x"]) =>
    (axis.references ?? [])
      .map(({ label, value }) => ({ label, at: scale(value) }))
      .sort((a, b) => a.at - b.at);
  const levels = placed(y, frame.y).filter(({ at }) => inView(frame, [right, at]));
  const uprights = placed(x, frame.x).filter(({ at }) => inView(frame, [at, bottom]));
  let last = MARGIN.top - LABEL_HEIGHT / 2;
  return (
    <g class="gt-reference">
      {levels.map(({ label, at }, i) => {
        last = Math.min(
          Math.max(at - 3, last + LABEL_HEIGHT),
          bottom - 2 - LABEL_HEIGHT * (levels.length - 1 - i),
        );
        return (
          <g key={label} data-reference={label}>
            <path d={`M${MARGIN.left} ${at}H${right}`} />
            <text x={MARGIN.left + 3} y={last}>
              {label}
            </text>
          </g>
        );
      })}
      {uprights.map(({ label, at }, i) => (
        <g key={label} data-reference={label}>
          <path d={`M${at} ${MARGIN.top}V${bottom}`} />
          <text
            x={at + (at > frame.width / 2 ? -3 : 3)}
            y={MARGIN.top + LABEL_HEIGHT * (i + 1)}
            text-anchor={at > frame.width / 2 ? "end" : "start"}
          >
            {label}
          </text>
        </g>
      ))}
    </g>
  );
}

/** It has a circle for each point, and so is drawn again only when they move. */
function useFront(points: Points, frontier: number[], frame: Frame) {
  return useMemo(() => {
    const corners = frontier.map((point) => toPixels(frame, [points.x[point], points.y[point]]));
    return (
      <g>
        {corners.length > 1 && (
          <path class="gt-front" d={corners.map(([x, y], i) => (i ? `H${x}V${y}` : `M${x} ${y}`)).join("")} />
        )}
        {corners.map(([cx, cy], i) => (
          <circle key={frontier[i]} class="gt-front-point" cx={cx} cy={cy} r={3.5} />
        ))}
      </g>
    );
  }, [points, frontier, frame]);
}

function Overlay(props: ScatterProps & { points: Points; frontier: number[]; gestures: Gestures }) {
  const { points, frontier, gestures, guest } = props;
  const { frame, drag, hovered } = gestures;
  const at = (point: number) => toPixels(frame, [points.x[point], points.y[point]]);
  const mark = (point: number | undefined, kind: string, radius: number) => {
    if (point === undefined || point < 0) return null;
    const [cx, cy] = at(point);
    return <circle class={kind} cx={cx} cy={cy} r={radius} />;
  };
  const front = useFront(points, frontier, frame);
  const outline = drag?.outline ?? props.outline?.map((corner) => toPixels(frame, corner));
  const inner = [
    MARGIN.left,
    MARGIN.top,
    frame.width - MARGIN.left - MARGIN.right,
    HEIGHT - MARGIN.top - MARGIN.bottom,
  ];
  const guestAt = guest && toPixels(frame, guest.at);
  return (
    <svg width={frame.width} height={HEIGHT} aria-hidden="true">
      <svg
        x={inner[0]}
        y={inner[1]}
        width={inner[2]}
        height={inner[3]}
        viewBox={inner.join(" ")}
        aria-hidden="true"
      >
        {front}
        {outline && <polygon class="gt-brush" points={outline.join(" ")} />}
        {props.starred
          ?.filter((tree) => points.of[tree] >= 0)
          .map((tree) => (
            <path
              key={tree}
              class="gt-star"
              transform={`translate(${at(points.of[tree])})`}
              d="m0-6 1.8 3.7 4 .6-2.9 2.8.7 4L0 3.2l-3.6 1.9.7-4-2.9-2.8 4-.6z"
            />
          ))}
        {mark(hovered, "gt-hovered", 6)}
        {mark(points.of[props.current], "gt-halo", 7)}
        {mark(points.of[props.current], "gt-current", 7)}
      </svg>
      <References {...props} frame={frame} />
      {guestAt && inView(frame, guestAt) && (
        <g class="gt-guest" transform={`translate(${guestAt})`}>
          <path d="M-5-5 5 5M5-5-5 5" />
          <text
            x={guestAt[0] > frame.width / 2 ? -9 : 9}
            y={4}
            text-anchor={guestAt[0] > frame.width / 2 ? "end" : "start"}
          >
            {guest.label}
          </text>
        </g>
      )}
    </svg>
  );
}

function Tip({ x, y, points, gestures }: ScatterProps & { points: Points; gestures: Gestures }) {
  const { frame, hovered, drag } = gestures;
  if (drag) return drag.zooming ? null : <div class="gt-tip gt-corner">{counted(drag.count, "tree")}</div>;
  if (hovered < 0) return null;
  const [left, top] = toPixels(frame, [points.x[hovered], points.y[hovered]]);
  const size = points.starts[hovered + 1] - points.starts[hovered];
  const share = left / frame.width;
  return (
    <div
      class="gt-tip"
      style={{
        left: `${left}px`,
        top: `${top}px`,
        transform: `translate(${-100 * share}%, ${top > 80 ? "calc(-100% - 12px)" : "14px"})`,
      }}
    >
      <b>{size > 1 ? `${integer(size)} trees: click to step through` : "1 tree"}</b>
      <span>{y.describe(points.y[hovered])}</span>
      <span>{x.describe(points.x[hovered])}</span>
    </div>
  );
}

/** A point for each tree. It knows nothing of trees but their numbers. */
export function Scatter(props: ScatterProps) {
  const { x, y, branches, current, onSelect, selected = null, eligible = null, hollow = null } = props;
  const [ref, width] = useSize();
  const points = useMemo(() => gather(x.values, y.values), [x.values, y.values]);
  const frontier = useMemo(
    () => (props.front ? paretoFront(points, x.better, y.better) : []),
    [points, props.front, x.better, y.better],
  );
  const groups = useMemo(
    () => [...new Set(Uint8Array.from(branches, (count) => Math.min(count, LAST_GROUP)))].sort(),
    [branches],
  );
  const gestures = useGestures(props, points, width, HEIGHT);
  const { frame, drag } = gestures;
  const axes = useMemo(
    () => (
      <svg width={width} height={HEIGHT} aria-hidden="true">
        <AxisLeft {...ticksOf(frame.y, y, 4)} from={MARGIN.left} to={width - MARGIN.right} />
        <AxisBottom
          {...ticksOf(frame.x, x, Math.floor(width / 80))}
          from={HEIGHT - MARGIN.bottom}
          to={MARGIN.top}
        />
      </svg>
    ),
    [frame, x.unit, y.unit],
  );
  const brushing = drag && !drag.zooming ? drag : null;
  // For one frame after a brush is let go, its clip stands in for the selected points, which take longer to paint.
  const [painted, setPainted] = useState(selected);
  useLayoutEffect(() => afterPaint(() => setPainted(selected)), [selected]);
  const standIn = selected && selected !== painted && props.outline;
  const clip = brushing?.outline ?? (standIn ? standIn.map((corner) => toPixels(frame, corner)) : undefined);
  const mask = standIn ? painted : selected;
  const layer = { frame, points, branches, hollow };
  const sharing = treesAt(points, points.of[current] ?? -1);
  return (
    <div class="gt-scatter">
      <div class="gt-row">
        <span class="gt-axis-title">↑ {y.title}</span>
        <span class="gt-tools">
          {gestures.zoomedIn && <LinkButton onClick={gestures.resetZoom}>Zoom out</LinkButton>}
          {onSelect &&
            TOOLS.map(([tool, label]) => (
              <IconButton
                key={tool}
                icon={tool}
                label={label}
                pressed={gestures.tool === tool}
                onClick={() => gestures.setTool(tool)}
              />
            ))}
        </span>
      </div>
      <div class="gt-plot-frame">
        <div
          ref={ref}
          class="gt-plot"
          style={{ height: `${HEIGHT}px`, cursor: gestures.hovered >= 0 ? "pointer" : "crosshair" }}
          role="application"
          aria-label={`Scatter of ${counted(x.values.length, "tree")}. ${KEYS}`}
          // biome-ignore lint/a11y/noNoninteractiveTabindex: the plot is driven by the keys its label names
          tabIndex={0}
          {...gestures.handlers}
        >
          {width > 0 && (
            <>
              {axes}
              <Layer {...layer} mask={null} grey hidden={!brushing && !selected && !eligible} />
              <Layer {...layer} mask={eligible} hidden={!clip && !!selected} clip={clip} />
              {mask && <Layer {...layer} mask={mask} hidden={!!clip} />}
              <Overlay {...props} points={points} frontier={frontier} gestures={gestures} />
              <Tip {...props} points={points} gestures={gestures} />
            </>
          )}
        </div>
        {width > 0 && props.named && (
          <NamedPoints
            hidden={drag !== null}
            named={props.named}
            frontier={frontier}
            points={points}
            frame={frame}
            current={current}
            onPick={props.onPick}
          />
        )}
      </div>
      <div class="gt-axis-title gt-end">{x.title} →</div>
      <div class="gt-legend">
        <span class="gt-key">
          branches
          {groups.map((group) => (
            <span key={group} class="gt-key">
              <svg width="10" height="10" viewBox="-1.4 -1.4 2.8 2.8" aria-hidden="true">
                <path d={SHAPES[group]} fill={`var(--gt-group-${group})`} />
              </svg>
              {group === LAST_GROUP ? `${group}+` : group}
            </span>
          ))}
        </span>
        {onSelect && frontier.length > 0 && (
          <button
            type="button"
            class="gt-key gt-link"
            title="Select the Pareto front: the trees that no other beats on both axes"
            onClick={() =>
              onSelect(
                frontier.flatMap((point) => treesAt(points, point)).sort((a, b) => a - b),
                null,
              )
            }
          >
            <svg width="16" height="10" aria-hidden="true">
              <path class="gt-front" d="M0 1.5H8V8.5H16" />
            </svg>
            best trade-offs
          </button>
        )}
        {props.children}
        {sharing.length < 2 && (
          <span class="gt-sharing">Click a point{onSelect && ", or drag to select many"}.</span>
        )}
        {sharing.length > 1 && (
          <span class="gt-key gt-sharing">
            {integer(sharing.length)} trees on this point
            <LinkButton onClick={gestures.nextOnPoint}>next</LinkButton>
          </span>
        )}
      </div>
    </div>
  );
}
