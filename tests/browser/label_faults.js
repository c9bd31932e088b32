// Every line of text under `root` that is under 11 px, cut off, outside its box, or on top of another.
(root) => {
  const faults = [];
  const lines = [];
  const within = (a, b) =>
    a.left >= b.left - 0.5 && a.right <= b.right + 0.5 && a.top >= b.top - 0.5 && a.bottom <= b.bottom + 0.5;
  const known = new Map();
  const rectOf = (element) => known.get(element) ?? known.set(element, element.getBoundingClientRect()).get(element);
  const range = document.createRange();
  const walker = document.createTreeWalker(root, NodeFilter.SHOW_TEXT);
  while (walker.nextNode()) {
    const node = walker.currentNode;
    const [text, element] = [node.data.trim(), node.parentElement];
    if (!text || element.closest("title, select, details:not([open]) > code")) continue;
    const size = parseFloat(getComputedStyle(element).fontSize) * (element.getCTM?.().a ?? 1);
    if (size < 10.99) faults.push(`small: ${text}`);
    // A long notice is folded to two lines behind its own button, and the lines after those are not drawn.
    const folded = element.closest('.gt-notice:has(.gt-more[aria-expanded="false"]) .gt-notice-text');
    if (folded && folded.scrollHeight > folded.clientHeight + 1) {
      if (!known.has(folded)) lines.push({ ...rectOf(folded).toJSON(), text });
      continue;
    }
    const scroller = element.closest(".gt-scroll");
    const frames = ["svg", ".gt-card", ".gt-panel", ".gravitree"].map((name) => element.closest(name));
    range.selectNode(node);
    for (const { left, right, top, bottom } of range.getClientRects()) {
      // A line's box is taller than its letters.
      const middle = (top + bottom) / 2;
      const line = { left, right, top: middle - 0.42 * size, bottom: middle + 0.42 * size, text };
      if (scroller && line.bottom > rectOf(scroller).bottom) continue;
      for (const frame of frames) {
        if (frame && !within(line, rectOf(frame))) faults.push(`clipped: ${text}`);
      }
      if (element.matches(":is(.gt-split, .gt-leaf) > text:not(.gt-tag)")) {
        const box = rectOf(element.parentElement.querySelector("rect"));
        if (!within(line, box)) faults.push(`outside its box: ${text}`);
      }
      lines.push(line);
    }
  }
  const boxes = [...root.querySelectorAll(".gt-split > rect, .gt-edge")].map((box) => ({
    ...rectOf(box).toJSON(),
    text: "a box",
  }));
  for (const group of [lines, boxes]) {
    group.sort((a, b) => a.top - b.top);
    group.forEach((a, i) => {
      for (let j = i + 1; j < group.length && group[j].top < a.bottom; j++) {
        const b = group[j];
        const across = Math.min(a.right, b.right) - Math.max(a.left, b.left);
        const down = Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top);
        if (across > 0.5 && down > 0.5) faults.push(`overlap: ${a.text} and ${b.text}`);
      }
    });
  }
  if (document.documentElement.scrollWidth > innerWidth) faults.push("the page scrolls sideways");
  return faults;
}
