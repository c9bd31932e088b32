/** The module that anywidget loads. */
import { start } from "./explorer/start";
import type { Requests } from "./generated/explorer";
import { connect } from "./host/kernel";
import { type Model, widgetModule } from "./host/model";

/** No host says whether a kernel is behind a widget, so one that does not answer in this time is taken as gone. */
const GREETING_MS = 3000;

/** Changes still reach a kernel that is only busy. */
function tolerant(model: Model): Model {
  return {
    get: (name) => model.get(name),
    set: (name, value) => model.set(name, value),
    on: (event, callback) => model.on(event, callback),
    off: (event, callback) => model.off(event, callback),
    send: () => {},
    save_changes() {
      try {
        model.save_changes();
      } catch {
        // Some hosts throw when there is no kernel to save to.
      }
    },
  };
}

export default widgetModule((el, model, signal) => {
  const kernel = connect<Requests>(model, signal);
  let view = new AbortController();
  let live = true;
  signal.addEventListener("abort", () => view.abort());
  function show(withKernel: boolean): void {
    if (signal.aborted) return;
    view.abort();
    [view, live] = [new AbortController(), withKernel];
    const host = withKernel
      ? { model, kernel, page: () => kernel.ask("page") }
      : { model: tolerant(model), kernel: null, page: null };
    start(el, host, view.signal);
  }
  const timer = setTimeout(show, GREETING_MS, false);
  kernel.ask("hello", {}, true).then(
    () => {
      clearTimeout(timer);
      if (!live) show(true);
    },
    () => {},
  );
  show(true);
});
