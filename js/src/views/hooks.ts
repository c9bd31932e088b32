import { type ComponentChildren, createContext } from "preact";
import { useContext, useLayoutEffect, useMemo, useRef, useState } from "preact/hooks";
import { type OrientedSplit, orient } from "../tree/orient";
import { type Path, pathTo, tellingPath } from "../tree/paths";
import { type Measure, measureByTable } from "../tree/text";
import type { Outcome, Rows, Tree } from "../tree/types";

/** What the views need to know of the page they are in. */
export interface Look {
  dark: boolean;
  measure: Measure;
}

export const LookContext = createContext<Look>({ dark: false, measure: measureByTable });

export const useLook = (): Look => useContext(LookContext);

/** While `when` holds, it goes on showing the children that it had before. */
export function Held({ when, children }: { when: boolean; children: ComponentChildren }) {
  const shown = useRef(children);
  if (!when) shown.current = children;
  return shown.current;
}

/** The width of an element, and its height if that is wanted. They are 0 until it is in the page. */
export function useSize(wantsHeight = false) {
  const ref = useRef<HTMLDivElement>(null);
  const [width, setWidth] = useState(0);
  const [height, setHeight] = useState(0);
  useLayoutEffect(() => {
    const element = ref.current;
    if (!element) return;
    // A hidden notebook tab has no width; keep the last one.
    const read = () => {
      if (!element.clientWidth) return;
      setWidth(element.clientWidth);
      if (wantsHeight) setHeight(element.clientHeight);
    };
    let [frame, lastWidth] = [0, -1];
    const observer = new ResizeObserver(([{ contentRect }]) => {
      if (!wantsHeight && contentRect.width === lastWidth) return;
      lastWidth = contentRect.width;
      cancelAnimationFrame(frame);
      frame = requestAnimationFrame(read);
    });
    observer.observe(element);
    read();
    return () => {
      observer.disconnect();
      cancelAnimationFrame(frame);
    };
  }, []);
  return [ref, width, height] as const;
}

/** The Path view: which path is highlighted, shared by the Tree, the Outline and the Staircase. */
export interface HighlightedPath {
  path: Path;
  /** While a case has blanks no path is highlighted: only its steps so far, and the leaves that it may still reach. */
  open: { nodePath: string; leaves: string[] } | null;
  /** The user or a case chose the path. Until then nothing else is dimmed. */
  pointed: boolean;
  /** The leaf that the user clicked or focused. */
  pinned: string | null;
  /** Light a path for as long as the pointer is on its leaf. */
  hover(nodePath: string | null): void;
  pin(nodePath: string): void;
}

export interface TreeProps {
  tree: Tree;
  outcome: Outcome;
  rows: Rows;
  /** Without it the drawing is static. */
  highlighted?: HighlightedPath;
  /** The paths of the leaves whose test rates are not their training rates. */
  drifted?: string[];
  /** With it each question is a button. `path` is the one being changed. */
  steering?: { path: string | null; edit(node: OrientedSplit, from: Element): void };
}

/** `wanted` is highlighted, if given, until the user picks another leaf. Each new tree starts afresh. */
export function useHighlightedPath(
  tree: Tree,
  rows: Rows,
  wanted: string | null = null,
  possible: string[] | null = null,
): HighlightedPath {
  const root = useMemo(() => orient(tree), [tree]);
  const start = useMemo(
    () => ({ nodePath: wanted ?? tellingPath(root, rows).nodePath }),
    [root, rows, wanted],
  );
  const [pinned, setPinned] = useState<{ start: object | null; nodePath: string }>({
    start: null,
    nodePath: "",
  });
  const [hovered, setHovered] = useState<{ start: object; nodePath: string | null }>({
    start,
    nodePath: null,
  });
  const held = pinned.start === start ? pinned.nodePath : null;
  const pointedAt = hovered.start === start ? hovered.nodePath : null;
  const chosen = pointedAt ?? held;
  const nodePath = chosen ?? start.nodePath;
  return {
    open: possible && chosen === null ? { nodePath, leaves: possible } : null,
    path: useMemo(() => pathTo(root, nodePath), [root, nodePath]),
    pointed: (chosen ?? wanted) !== null,
    pinned: held,
    hover: (next) => next === pointedAt || setHovered({ start, nodePath: next }),
    pin: (next) => {
      setPinned({ start, nodePath: next });
      setHovered({ start, nodePath: null });
    },
  };
}
