/** Keeps the keys that are pressed in a widget from the notebook, where "m" would turn the cell into Markdown. */

const LAB_IGNORES = "data-lm-suppress-shortcuts";

/** Running the cell and saving the notebook are never meant for the widget. */
const isForHost = ({ key, shiftKey, ctrlKey, metaKey, altKey }: KeyboardEvent) =>
  (key === "Enter" && (shiftKey || ctrlKey || metaKey || altKey)) || (key === "s" && (ctrlKey || metaKey));

export function ownKeys(root: HTMLElement, signal: AbortSignal): void {
  // So that a click on plain text, too, leaves the focus here and not on the cell.
  root.tabIndex = -1;
  // JupyterLab looks for the attribute as the event comes down through the document, after the window.
  // It goes on the control itself, which Notebook 7's shortcuts would match before they reached the root.
  function decide(event: KeyboardEvent): void {
    const { target } = event;
    if (target instanceof Element && root.contains(target))
      target.toggleAttribute(LAB_IGNORES, !isForHost(event));
  }
  window.addEventListener("keydown", decide, { capture: true, signal });
  root.addEventListener("keydown", (event) => isForHost(event) || event.stopPropagation(), { signal });

  // A control that goes while it has the focus would hand it to the notebook.
  let focused: Element | null = null;
  const forget = () => {
    focused = null;
  };
  root.addEventListener("focusin", (event) => {
    focused = event.target as Element;
  });
  root.addEventListener("focusout", (event) => {
    const left = event.target as Element;
    queueMicrotask(() => left.isConnected && focused === left && forget());
  });
  const removals = new MutationObserver(() => {
    if (focused && !focused.isConnected) root.focus({ preventScroll: true });
  });
  removals.observe(root, { childList: true, subtree: true });
  signal.addEventListener("abort", () => removals.disconnect());
}
