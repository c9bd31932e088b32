import { useMemo, useState } from "preact/hooks";
import { layOut } from "../tree/layout";
import { orient } from "../tree/orient";
import { LinkButton } from "./controls";
import { type TreeProps, useLook, useSize } from "./hooks";
import { Outline } from "./Outline";
import { type Palette, TreeDrawing } from "./TreeDrawing";

const THEMED: Palette = {
  ink: "var(--gt-ink)",
  muted: "var(--gt-muted)",
  line: "var(--gt-line)",
  surface: "var(--gt-surface)",
  box: "var(--gt-box)",
};

/** A tree with room to spare is drawn larger, for two people at one screen. One step only, to keep it steady. */
const ENLARGED = { scale: 1.2, tallest: 300 };
/** Room under the lowest leaves for their tags. */
const FOOT = 4;

/** Nodes and links. A tree too wide for its place becomes an outline, so nothing is shrunk or cut off. */
export function TreeView(props: TreeProps) {
  const { tree, outcome, rows, highlighted } = props;
  const look = useLook();
  const [ref, width] = useSize();
  const [scrolling, setScrolling] = useState(false);
  const layout = useMemo(
    () => layOut(orient(tree), { outcome, rows, measure: look.measure }, width),
    [tree, outcome, rows, look, width],
  );
  const fits = layout.width <= width;
  const scale =
    highlighted && layout.width * ENLARGED.scale <= width && layout.height <= ENLARGED.tallest
      ? ENLARGED.scale
      : 1;
  return (
    <div ref={ref} class="gt-tree">
      {width > 0 && (fits || scrolling) && (
        <div class="gt-drawing" tabIndex={fits ? undefined : 0}>
          {/* biome-ignore lint/a11y/useSemanticElements: a fieldset cannot be an SVG */}
          <svg
            role="group"
            aria-label="The tree"
            width={Math.max(width, layout.width)}
            height={(layout.height + FOOT) * scale}
            data-leaves
          >
            {/* A new viewBox for each tree would have the browser lay out all of the text again. */}
            <g
              transform={`translate(${Math.max(0, Math.floor((width - layout.width * scale) / 2))}) scale(${scale})`}
            >
              <TreeDrawing layout={layout} palette={THEMED} look={look} {...props} />
            </g>
          </svg>
        </div>
      )}
      {width > 0 && !fits && (
        <div class="gt-fallback">
          {!scrolling && <Outline {...props} />}
          <p class="gt-hint">
            This tree is wider than its panel.{" "}
            <LinkButton onClick={() => setScrolling(!scrolling)}>
              {scrolling ? "Show it as an outline" : "Draw it anyway, and scroll"}
            </LinkButton>
          </p>
        </div>
      )}
    </div>
  );
}
