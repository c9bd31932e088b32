/** A tree as an image file, the same as `export/drawing/svg.py` draws. */
import { render } from "preact";
import type { ExportedFile } from "../generated/explorer";
import { bytesOf } from "../set/payload";
import { drawing } from "../tree/drawing";
import { layOut } from "../tree/layout";
import { orient } from "../tree/orient";
import { measureByTable, riskSentence, riskText, wrap } from "../tree/text";
import type { Outcome, Rows, Tree } from "../tree/types";
import { TreeDrawing } from "./TreeDrawing";

const { sizes, paper } = drawing;
const NARROWEST = 300;

export function treeSvg(tree: Tree, outcome: Outcome, rows: Rows): string {
  const layout = layOut(orient(tree), { outcome, rows, measure: measureByTable }, sizes.pageWidth);
  const width = Math.max(layout.width, NARROWEST);
  const flag =
    outcome.threshold === null
      ? "a leaf that predicts it"
      : `a ${rows === "test" ? "training " : ""}risk from ${riskText(outcome.threshold)}`;
  const caption = `${riskSentence(outcome, rows === "test" ? "test rows" : "training rows")} A flag marks ${flag}.`;
  const lines = wrap(caption, width - 2 * sizes.margin, (text) => measureByTable(text, sizes.small));
  const height = layout.height + lines.length * sizes.line + sizes.margin;
  const holder = document.createElement("div");
  render(
    <svg
      width={width}
      height={height}
      viewBox={`0 0 ${width} ${height}`}
      font-family={drawing.font}
      role="img"
    >
      <title>A decision tree</title>
      <rect width={width} height={height} fill={paper.surface} />
      <g transform={`translate(${(width - layout.width) / 2})`}>
        <TreeDrawing
          layout={layout}
          palette={paper}
          look={{ dark: false, measure: measureByTable }}
          outcome={outcome}
          rows={rows}
        />
      </g>
      {lines.map((line, i) => (
        <text
          key={line}
          x={width / 2}
          y={layout.height + (i + 1) * sizes.line}
          font-size={sizes.small}
          fill={paper.muted}
          text-anchor="middle"
        >
          {line}
        </text>
      ))}
    </svg>,
    holder,
  );
  return new XMLSerializer().serializeToString(holder.children[0]);
}

const PNG_SCALE = 3;

export async function pngOf(svg: string): Promise<Blob> {
  const image = new Image();
  image.src = `data:image/svg+xml,${encodeURIComponent(svg)}`;
  await image.decode();
  const canvas = new OffscreenCanvas(image.width * PNG_SCALE, image.height * PNG_SCALE);
  canvas.getContext("2d")?.drawImage(image, 0, 0, canvas.width, canvas.height);
  return canvas.convertToBlob();
}

export const downloadExported = ({ name, type, content }: ExportedFile): void =>
  download(name, new Blob([bytesOf(content).slice()], { type }));

export function download(name: string, content: Blob): void {
  const link = document.createElement("a");
  link.download = name;
  link.href = URL.createObjectURL(content);
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
