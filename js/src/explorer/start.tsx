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
  const root = mount(parent, app, signal, host.kernel === null);
  // The static preview is for when no view is alive. Lab shows it as an image of a data URL.
  const previewId = host.kernel && host.model.get("_preview_id");
  if (previewId) {
    const style = document.head.appendChild(document.createElement("style"));
    const inLab = `.jp-OutputArea:has(.gravitree) > :has(img[src*="${previewId}"])`;
    const elsewhere = `#${previewId}, body:not(:has(.jp-OutputArea)) img[src*="${previewId}"]`;
    style.textContent = `${inLab}, ${elsewhere} { display: none !important }`;
    signal.addEventListener("abort", () => style.remove());
  }
  const stop = effect(() => {
    root.dataset.current = store.set.value.size ? String(store.current.value) : "";
  });
  signal.addEventListener("abort", stop);
}
