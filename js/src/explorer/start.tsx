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
  // The notebook's picture of the explorer is for when no view is alive. Lab shows it as an image of a data URL.
  const still = host.kernel && host.model.get("_still");
  if (still) {
    const style = document.head.appendChild(document.createElement("style"));
    const inLab = `.jp-OutputArea:has(.gravitree) > :has(img[src*="${still}"])`;
    const elsewhere = `#${still}, body:not(:has(.jp-OutputArea)) img[src*="${still}"]`;
    style.textContent = `${inLab}, ${elsewhere} { display: none !important }`;
    signal.addEventListener("abort", () => style.remove());
  }
  const stop = effect(() => {
    root.dataset.current = store.set.value.size ? String(store.current.value) : "";
  });
  signal.addEventListener("abort", stop);
}
