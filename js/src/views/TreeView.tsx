import { useMemo } from "preact/hooks";
import { layOut } from "../tree/layout";
import { orient } from "../tree/orient";
import { OWN_KEYS, type TreeProps, useLook, useWidth } from "./hooks";
import { Outline } from "./Outline";
import { type Palette, TreeDrawing } from "./TreeDrawing";

const THEMED: Palette = {
  ink: "var(--gt-ink)",
  muted: "var(--gt-muted)",
  line: "var(--gt-line)",
  surface: "var(--gt-surface)",
  box: "var(--gt-box)",
};

/** Nodes and links. A tree too wide for its place becomes an outline, so nothing is shrunk or cut off. */
export function TreeView(props: TreeProps) {
  const { tree, outcome, rows, lit } = props;
  const look = useLook();
  const [ref, width] = useWidth();
  const layout = useMemo(
    () => layOut(orient(tree), { outcome, rows, measure: look.measure }, width),
    [tree, outcome, rows, look, width],
  );
  return (
    <div ref={ref} class="gt-tree">
      {width > 0 &&
        (layout.width <= width ? (
          // biome-ignore lint/a11y/useSemanticElements: a fieldset cannot be an SVG
          <svg
            role="group"
            aria-label="The tree"
            width={layout.width}
            height={layout.height + 4}
            data-leaves
            {...OWN_KEYS}
          >
            <TreeDrawing
              layout={layout}
              palette={THEMED}
              look={look}
              outcome={outcome}
              rows={rows}
              lit={lit}
            />
          </svg>
        ) : (
          <div class="gt-fallback">
            <Outline {...props} />
            <p class="gt-hint">Shown as an outline: the drawing needs a wider window.</p>
          </div>
        ))}
    </div>
  );
}
