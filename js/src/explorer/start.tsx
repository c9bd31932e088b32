import { effect } from "@preact/signals";
import { mount } from "../host/mount";
import { App } from "./App";
import { createStore, type Host, StoreContext } from "./store";

/** Show one view of an explorer. */
export function start(parent: HTMLElement, host: Host, signal: AbortSignal): void {
  const store = createStore(host, signal);
  const app = (
    <StoreContext.Provider value={store}>
      <App />
    </StoreContext.Provider>
  );
  const root = mount(parent, app, signal, host.standalone);
  // The static preview is for when no view is alive. Lab shows it as an image of a data URL.
  const previewId = host.model.get("_preview_id");
  if (previewId) {
    const style = document.head.appendChild(document.createElement("style"));
    const inLab = `.jp-OutputArea:has(.gravitree) > :has(img[src*="${previewId}"])`;
    const elsewhere = `#${previewId}, body:not(:has(.jp-OutputArea)) img[src*="${previewId}"]`;
    // Quarto and nbconvert hide the id, in a file or in base64. The preview is the output after the widget's.
    const output = ":is(.cell-output-display, .jp-Notebook:not(.lm-Widget) .jp-OutputArea-child)";
    const exported = `${output}:has([data-preview="${previewId}"]):not(:has(.widget-box)) + ${output}:has(img)`;
    if (store.set.value.size) root.dataset.preview = String(previewId);
    style.textContent = `${inLab}, ${elsewhere}, ${exported} { display: none !important }`;
    signal.addEventListener("abort", () => style.remove());
  }
  const stop = effect(() => {
    root.dataset.current = store.set.value.size ? String(store.current.value) : "";
  });
  signal.addEventListener("abort", stop);
}
