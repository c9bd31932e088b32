/** The sizes, colours and text widths that Python's drawing uses too. */
export { default as drawing } from "../../../src/gravitree_viz/export/drawing/drawing.json";
