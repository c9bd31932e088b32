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
  const stop = effect(() => {
    root.dataset.current = store.set.value.size ? String(store.current.value) : "";
  });
  signal.addEventListener("abort", stop);
}
