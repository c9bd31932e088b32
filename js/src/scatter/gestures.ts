/** What the pointer and the keys do on the scatter. */
import { useMemo, useRef, useState } from "preact/hooks";
import type { ScatterProps } from "../views/Scatter";
import { clamped, type Domain, frameOf, toData, toPixels, zoomed } from "./frame";
import {
  closest,
  countInside,
  type Pair,
  type Points,
  paddedExtent,
  rectangle,
  treesAt,
  treesInside,
} from "./points";

export type Tool = "box" | "lasso" | "zoom";

interface Drag {
  /** In pixels. */
  outline: Pair[];
  zooming: boolean;
  count: number;
}

export type Gestures = ReturnType<typeof useGestures>;

const REACH = 14;
const CLICK_SLOP = 4;
const DIRECTIONS: Record<string, Pair> = {
  ArrowLeft: [-1, 0],
  ArrowRight: [1, 0],
  ArrowUp: [0, -1],
  ArrowDown: [0, 1],
};
const ZOOMS: Record<string, number> = { "+": 2, "=": 2, "-": 0.5, "0": 1e-9 };

export function useGestures(props: ScatterProps, points: Points, width: number, height: number) {
  const { current, onPick, onSelect, selected, eligible = null } = props;
  const beyond = [props.x, props.y].map(({ references = [] }, axis) => [
    ...references.map(({ value }) => value),
    ...(props.guest ? [props.guest.at[axis]] : []),
  ]);
  const whole = useMemo<Domain>(
    () => ({ x: paddedExtent(points.x, beyond[0]), y: paddedExtent(points.y, beyond[1]) }),
    [points, JSON.stringify(beyond)],
  );
  // A zoom and a hover belong to the points they were made on.
  const [zoom, setZoom] = useState<{ whole: Domain; domain: Domain | null }>({ whole, domain: null });
  const [hover, setHover] = useState({ points, point: -1 });
  const [tool, setTool] = useState<Tool>(onSelect ? "box" : "zoom");
  const [drag, setDrag] = useState<Drag | null>(null);
  const trail = useRef<Pair[]>([]);
  const keyBox = useRef<[Pair, Pair] | null>(null);

  const domain = (zoom.whole === whole && zoom.domain) || whole;
  const frame = useMemo(() => frameOf(domain, width, height), [domain, width, height]);
  const hovered = hover.points === points ? hover.point : -1;
  const here = points.of[current] ?? -1;
  const hereInData: Pair =
    here < 0 ? toData(frame, [width / 2, height / 2]) : [points.x[here], points.y[here]];
  const [perX, perY] = [frame.x(1) - frame.x(0), frame.y(1) - frame.y(0)];

  function position(event: MouseEvent): Pair {
    const { left, top } = (event.currentTarget as HTMLElement).getBoundingClientRect();
    return [event.clientX - left, event.clientY - top];
  }

  function pointNear(pixel: Pair): number {
    const [x0, y0] = toData(frame, pixel);
    const distance = (x: number, y: number) => ((x - x0) * perX) ** 2 + ((y - y0) * perY) ** 2;
    return closest(points, REACH ** 2, distance, [x0 - REACH / perX, x0 + REACH / perX]);
  }

  function pick(point: number): void {
    const trees = treesAt(points, point);
    if (point === here && trees.length) onPick(trees[(trees.indexOf(current) + 1) % trees.length]);
    else if (trees.length) onPick(trees.find((tree) => selected?.[tree]) ?? trees[0]);
  }

  const inData = (outline: Pair[]) => outline.map((corner) => toData(frame, corner));
  const select = (outline: Pair[]) =>
    onSelect?.(treesInside(points, inData(outline), eligible), inData(outline));
  const magnify = (about: Pair, factor: number) =>
    setZoom({ whole, domain: zoomed(domain, whole, about, factor) });

  /** The shape drawn so far, or null while it is still a click. */
  function outlineTo(pixel: Pair): Pair[] | null {
    const [start] = trail.current;
    const end = clamped(frame, pixel);
    if (trail.current.length === 1 && Math.hypot(end[0] - start[0], end[1] - start[1]) < CLICK_SLOP)
      return null;
    trail.current = tool === "lasso" ? [...trail.current, end] : [start, end];
    return tool === "lasso" ? trail.current : rectangle(start, end);
  }

  function cancel(): void {
    trail.current = [];
    setDrag(null);
  }

  function zoomTo([from, , to]: Pair[]): void {
    if (Math.min(Math.abs(from[0] - to[0]), Math.abs(from[1] - to[1])) < CLICK_SLOP) return;
    const [a, b] = inData([from, to]);
    const span = (i: number): Pair => [Math.min(a[i], b[i]), Math.max(a[i], b[i])];
    setZoom({ whole, domain: { x: span(0), y: span(1) } });
    if (onSelect) setTool("box");
  }

  function move([dx, dy]: Pair): void {
    const point = closest(points, Infinity, (x, y) => {
      const [across, down] = [(x - hereInData[0]) * perX, (y - hereInData[1]) * perY];
      const ahead = across * dx + down * dy;
      return ahead > 0 ? ahead + 2 * Math.abs(across * dy + down * dx) : Infinity;
    });
    pick(point);
  }

  function growBox([dx, dy]: Pair): void {
    const [x, y] = toPixels(frame, hereInData);
    const [[left, top], [right, bottom]] = keyBox.current ?? [
      [x - 4, y - 4],
      [x + 4, y + 4],
    ];
    keyBox.current = [
      clamped(frame, [left + Math.min(dx, 0) * REACH, top + Math.min(dy, 0) * REACH]),
      clamped(frame, [right + Math.max(dx, 0) * REACH, bottom + Math.max(dy, 0) * REACH]),
    ];
    select(rectangle(...keyBox.current));
  }

  const handlers = {
    onPointerDown(event: PointerEvent) {
      if (event.button) return;
      (event.currentTarget as HTMLElement).setPointerCapture(event.pointerId);
      trail.current = [clamped(frame, position(event))];
      keyBox.current = null;
    },
    onPointerMove(event: PointerEvent) {
      const outline = trail.current.length ? outlineTo(position(event)) : null;
      const point = outline ? -1 : pointNear(position(event));
      if (point !== hovered) setHover({ points, point });
      if (!outline) return;
      const zooming = tool === "zoom";
      setDrag({ outline, zooming, count: zooming ? 0 : countInside(points, inData(outline), eligible) });
    },
    onPointerUp(event: PointerEvent) {
      if (!trail.current.length) return;
      const outline = outlineTo(position(event));
      cancel();
      if (outline) return tool === "zoom" ? zoomTo(outline) : select(outline);
      const point = pointNear(position(event));
      return point < 0 ? onSelect?.([], null) : pick(point);
    },
    onPointerCancel: cancel,
    onPointerLeave: () => setHover({ points, point: -1 }),
    onWheel(event: WheelEvent) {
      // The plain wheel scrolls the notebook. A pinch arrives with Ctrl.
      if (!event.ctrlKey && !event.metaKey) return;
      event.preventDefault();
      magnify(toData(frame, position(event)), 2 ** Math.max(-0.5, Math.min(0.5, -event.deltaY / 50)));
    },
    onKeyDown(event: KeyboardEvent) {
      const { key, shiftKey } = event;
      if (event.ctrlKey || event.metaKey || event.altKey) return;
      if (key in DIRECTIONS) (shiftKey ? growBox : move)(DIRECTIONS[key]);
      else if (key in ZOOMS) magnify(hereInData, ZOOMS[key]);
      else if (key === "Enter") pick(here);
      else if (key === "Escape" && drag) cancel();
      else if (key === "Escape") onSelect?.([], null);
      else return;
      if (!shiftKey) keyBox.current = null;
      event.preventDefault();
    },
  };

  return {
    frame,
    hovered,
    drag,
    tool,
    setTool,
    handlers,
    zoomedIn: domain !== whole,
    resetZoom: () => setZoom({ whole, domain: null }),
    nextOnPoint: () => pick(here),
  };
}
