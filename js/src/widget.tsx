/** The module that anywidget loads. */
import { start } from "./explorer/start";
import { connect } from "./host/kernel";
import type { Model } from "./host/model";

export default {
  render({ model, el, signal }: { model: Model; el: HTMLElement; signal?: AbortSignal }) {
    // Some hosts give no signal, and call the returned function instead.
    const view = new AbortController();
    signal?.addEventListener("abort", () => view.abort());
    const kernel = connect(model, view.signal);
    start(el, { model, kernel, page: () => kernel.ask("page") }, view.signal);
    return () => view.abort();
  },
};
