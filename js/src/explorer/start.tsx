import { effect } from "@preact/signals";
import type { Kernel } from "../host/kernel";
import type { Model } from "../host/model";
import { mount } from "../host/mount";
import { App } from "./App";
import { createStore, StoreContext } from "./store";

/** Show one view of an explorer. With no kernel it is a saved page. */
export function start(parent: HTMLElement, model: Model, kernel: Kernel | null, signal: AbortSignal): void {
  const store = createStore(model, kernel, signal);
  const app = (
    <StoreContext.Provider value={store}>
      <App />
    </StoreContext.Provider>
  );
  const root = mount(parent, app, signal, kernel === null);
  const stop = effect(() => {
    root.dataset.current = store.set.value.size ? String(store.current.value) : "";
  });
  signal.addEventListener("abort", stop);
}
